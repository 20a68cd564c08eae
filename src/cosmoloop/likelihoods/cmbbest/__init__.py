"""Planck 2018's maps, through the CMB-BEST package."""
