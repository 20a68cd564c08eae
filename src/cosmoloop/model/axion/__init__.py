"""The inflaton as an axion: the loops of a gauge field and of a fermion (docs/axion.md)."""
