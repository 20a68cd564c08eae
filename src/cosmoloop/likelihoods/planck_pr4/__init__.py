"""The shape that Planck PR4 measured in bins."""
