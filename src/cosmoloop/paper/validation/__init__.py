"""Checks of one route against another."""
