"""Tree-level exchange of a massive field of spin 1 or 2 (docs/spin.md)."""
