"""The paper's model: one client of the general templates and fits, with its own fast methods."""
