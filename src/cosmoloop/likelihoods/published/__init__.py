"""Planck 2018's published estimates of three templates, with our Fisher matrix."""
