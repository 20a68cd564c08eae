"""Grids, interpolating templates and their netCDF files."""
