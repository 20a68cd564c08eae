"""Fits, intervals, scans and the look-elsewhere effect, for any likelihood."""
