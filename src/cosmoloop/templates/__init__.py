"""Interpolating templates of any scale-invariant shape, and their netCDF files."""
