"""The CMB Fisher matrix of an experiment, in a separable basis."""
