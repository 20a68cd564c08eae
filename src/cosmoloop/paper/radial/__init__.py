"""The radial method: Bessel-function propagators turn each loop into a flat one."""
