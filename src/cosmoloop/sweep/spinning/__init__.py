"""Loops whose lines have several components, coupled to a rolling axion (docs/axion.md)."""
