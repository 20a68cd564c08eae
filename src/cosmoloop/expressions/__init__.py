"""Read formulas as physicists type and paste them, in exact arithmetic and without `eval`."""
