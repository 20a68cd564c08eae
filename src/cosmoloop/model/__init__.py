"""From a Lagrangian to its diagrams and correlators (docs/models.md)."""
