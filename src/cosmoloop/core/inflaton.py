"""The measured amplitude of the power spectrum, and the inflaton's speed that follows from it."""

import math

SCALAR_AMPLITUDE = 2.100549e-9  # A_s, Planck 2018
ROLLING_RATE = 1 / (2 * math.pi * math.sqrt(SCALAR_AMPLITUDE))  # P_sr = |d phi_0 / dt| / H^2
