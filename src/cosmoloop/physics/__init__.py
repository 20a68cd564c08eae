"""Momenta, masses, renormalization and couplings: what every method shares."""
