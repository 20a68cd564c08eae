"""Trees with every quadratic term summed exactly, from the modes of the whole free theory."""
