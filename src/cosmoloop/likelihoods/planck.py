"""Planck as input data: its cosmology, its instrument and its published bispectrum estimates."""

from typing import NamedTuple

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import SCALAR_AMPLITUDE

# The Planck 2018 best fit (arXiv:1807.06209), under CAMB's names. The amplitude, the tilt, the sky
# fraction and the range of k (in 1/Mpc) are those of CMB-BEST.
SPECTRAL_INDEX, PIVOT = 0.9649, 0.05
COSMOLOGY = {
    "H0": 67.32117,
    "ombh2": 0.0223828,
    "omch2": 0.1201075,
    "tau": 0.05430842,
    "mnu": 0.06,
    "As": SCALAR_AMPLITUDE,
    "ns": SPECTRAL_INDEX,
    "pivot_scalar": PIVOT,
}
SKY_FRACTION = 0.77941
K_MIN, K_MAX = 2.08759e-4, 2.08759e-1
TEMPERATURE_RANGE, POLARIZATION_RANGE = (2, 2500), (4, 2000)

# Nominal values for the 100, 143 and 217 GHz channels.
BEAM_FWHM = (9.66, 7.22, 4.90)  # arcmin
WHITE_NOISE = ((77.4, 33.0, 46.8), (117.6, 70.2, 105.0))  # T and E, in microkelvin arcmin
CMB_TEMPERATURE = 2.7255e6  # microkelvin


class PublishedEstimate(NamedTuple):
    f_nl: float
    fisher_sigma: float
    sample_sigma: float


# Planck 2018 T+E in the Legendre basis with p_max = 10, as printed in the example notebook of
# CMB-BEST (W. Sohn, J. R. Fergusson and E. P. S. Shellard, arXiv:2305.14646).
PUBLISHED = {
    "local": PublishedEstimate(-1.090607, 4.956441, 5.308613),
    "equilateral": PublishedEstimate(-21.855935, 45.101738, 48.98251),
    "orthogonal": PublishedEstimate(-31.906637, 21.950178, 24.035169),
    "constant": PublishedEstimate(10.830584, 29.627434, 33.106102),
}


def noise_spectra(multipoles: Floats) -> Floats:
    """The dimensionless noise, [T or E, multipole], of the inverse-variance channel sum."""
    arcmin = np.pi / (180 * 60)
    beam_variance = (np.array(BEAM_FWHM) * arcmin) ** 2 / (8 * np.log(2))
    beams = np.exp(-np.outer(beam_variance, multipoles * (multipoles + 1)))
    return 1 / ((np.array(WHITE_NOISE) * arcmin / CMB_TEMPERATURE) ** -2 @ beams)
