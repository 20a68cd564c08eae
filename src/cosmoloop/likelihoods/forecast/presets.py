"""Published specifications of experiments."""

import math
from typing import NamedTuple


class Channel(NamedTuple):
    """White noise in microkelvin arcmin, and the beam's full width at half maximum in arcmin.

    The atmosphere multiplies a noise power by 1 + (l / knee)^slope, with a pair for T and for E.
    """

    temperature: float
    polarization: float
    beam: float
    knees: tuple[float, float] = (0, 0)
    slopes: tuple[float, float] = (-3.5, -1.4)


class Preset(NamedTuple):
    title: str
    channels: tuple[Channel, ...]
    f_sky: float
    temperature_range: tuple[int, int]
    polarization_range: tuple[int, int]
    credit: str = ""


_ROOT_2 = math.sqrt(2)
_LITEBIRD = {  # the polarization's noise and the beam of each array, in order of frequency
    **{37.42: 70.5, 33.46: 58.5, 21.31: 51.1, 19.91: 41.6, 31.77: 47.1, 15.55: 36.9},
    **{19.13: 43.8, 12.28: 33.0, 28.77: 41.5, 10.34: 30.2, 8.48: 37.8, 7.69: 26.3},
    **{5.70: 33.6, 7.25: 23.7, 6.38: 30.8, 5.57: 28.9, 7.05: 28.0, 10.50: 28.6},
    **{10.79: 24.7, 13.80: 22.5, 21.95: 20.9, 47.45: 17.9},
}

PRESETS = {
    "planck": Preset(
        "an idealised Planck",
        (Channel(77.4, 117.6, 9.66), Channel(33.0, 70.2, 7.22), Channel(46.8, 105.0, 4.90)),
        0.77941,
        (2, 2500),
        (4, 2000),
        "Planck's 100, 143 and 217 GHz channels (Planck Collaboration, arXiv:1807.06205)",
    ),
    "simons_observatory": Preset(
        "the Simons Observatory",
        (
            Channel(8.0, 8.0 * _ROOT_2, 2.2, knees=(1500, 700)),
            Channel(10.0, 10.0 * _ROOT_2, 1.4, knees=(2720, 700)),
        ),
        0.4,
        (30, 3000),
        (30, 4000),
        "the baseline of the Simons Observatory's large telescope at 93 and 145 GHz "
        "(arXiv:1808.07445, and its noise model v3.1.2)",
    ),
    "cmb_s4": Preset(
        "CMB-S4",
        (Channel(1.0, _ROOT_2, 1.0),),
        0.4,
        (30, 4000),
        (30, 4000),
        "the CMB-S4 Science Book (Abazajian et al., arXiv:1610.02743)",
    ),
    "litebird": Preset(
        "LiteBIRD",
        tuple(Channel(noise / _ROOT_2, noise, beam) for noise, beam in _LITEBIRD.items()),
        0.7,
        (2, 1400),
        (2, 1400),
        "LiteBIRD's 22 arrays (LiteBIRD Collaboration, arXiv:2202.02773)",
    ),
    "cosmic_variance": Preset(
        "the cosmic-variance limit", (Channel(0, 0, 0),), 1.0, (2, 4000), (2, 4000)
    ),
}
LARGEST_MULTIPOLE = 5000
DEAF = 1e4  # square microkelvin. More noise than this hides the sky at any multipole
FUNCTIONS = 6, 24  # the fewest and the most functions of k in a basis
FILE_KEYS = "noise_file", "polarization_noise_file"
COLUMN_KEYS = "noise_column", "polarization_noise_column"
PATCH_KEYS = (
    *("experiment", "noise", "polarization_noise", "beam", "f_sky", "l_min", "l_max"),
    *("polarization", *FILE_KEYS, *COLUMN_KEYS, "functions"),
)
