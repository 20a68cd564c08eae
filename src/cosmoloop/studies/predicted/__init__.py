"""Models whose shape and amplitude both follow from their parameters."""
