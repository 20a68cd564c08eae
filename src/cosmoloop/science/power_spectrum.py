"""F_P(nu), the mass dependence of the one-loop correction to the power spectrum."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.analytic import power_spectrum as spectral
from cosmoloop.errors import choose
from cosmoloop.numerics.estimate import Estimate, Tolerance
from cosmoloop.numerics.inputs import Scalar
from cosmoloop.numerics.netcdf import described
from cosmoloop.physics.mass import Mass, warn_if_untested
from cosmoloop.physics.renormalization import resolve_scale
from cosmoloop.radial import bubble
from cosmoloop.science.scan_masses import DEFAULT_MASSES
from cosmoloop.science.tables import mass_table

_TOLERANCE = Tolerance(1e-9, atol=1e-10)
_MEANINGS = {
    "radial": "power spectrum factor F_P by the radial method",
    "spectral": "power spectrum factor F_P by the spectral sum",
}


def power_spectrum_factor(
    nu: Scalar | str, renormalization_scale: Scalar | None = None, method: str = "radial"
) -> Estimate:
    """F_P in the MS-bar scheme, where Delta P / P = 8 (P_sr g)^2 F_P / (16 pi^2).

    `method` is "radial" or "spectral". The scale defaults as in `bubble_bispectrum`.
    """
    method, mass = choose("method", method, ("radial", "spectral")), Mass.parse(nu)
    scale = resolve_scale(mass, renormalization_scale)
    warn_if_untested(mass)
    if method == "spectral":
        result = spectral.power_spectrum_factor(mass, scale)
        value, error = result.value, result.error
    else:
        loop = 16 * math.pi**2
        tolerance = Tolerance(_TOLERANCE.rtol, np.divide(_TOLERANCE.atol, loop))
        seed = bubble.seed(np.ones((1, 2)), mass, tolerance, scale, powers=(-2, -2))
        value, error = loop * seed.value.item(), loop * seed.error.item()
    return Estimate(value, error, method, bool(error <= _TOLERANCE.allowed(value)))


def power_spectrum_table(
    masses: Any = None, renormalization_scale: float | None = None
) -> xr.Dataset:
    """F_P by both methods against mass. The masses default to those of the mass scan."""

    def row(mass: Mass) -> dict[str, float]:
        entries = {"renormalization_scale": resolve_scale(mass, renormalization_scale)}
        for method in ("radial", "spectral"):
            result = power_spectrum_factor(mass.nu, renormalization_scale, method)
            entries |= {method: result.value, f"{method}_error": result.error}
        return entries

    table = mass_table("power spectrum", DEFAULT_MASSES if masses is None else masses, row)
    return described(table, _MEANINGS)
