"""Fits that compute a model's whole prediction anew for each value of its parameters."""
