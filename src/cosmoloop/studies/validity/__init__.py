"""Whether the theory still holds at a limit on its coupling (docs/validity.md)."""
