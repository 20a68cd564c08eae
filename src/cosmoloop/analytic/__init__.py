"""Closed forms and series."""
