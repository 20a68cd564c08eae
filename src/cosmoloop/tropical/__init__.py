"""Tropical Monte Carlo for Euler-Mellin integrals."""
