"""Estimates with errors, quadrature rules and compiled-kernel support."""
