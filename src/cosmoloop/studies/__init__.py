"""A study takes a user's model, or a scan over its parameters, to templates and constraints."""
