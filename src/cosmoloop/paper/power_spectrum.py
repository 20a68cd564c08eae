"""F_P(nu), the mass dependence of the one-loop correction to the power spectrum."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import choose
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar
from cosmoloop.core.mass import Mass, warn_if_untested
from cosmoloop.core.netcdf import described
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import power_spectrum as spectral
from cosmoloop.paper.bispectra import bubble_seed
from cosmoloop.paper.mass_tables import mass_table
from cosmoloop.paper.methods import METHODS
from cosmoloop.paper.radial import bubble
from cosmoloop.paper.scan_masses import DEFAULT_MASSES

_LOOP = 16 * math.pi**2
_TOLERANCE = Tolerance(1e-9, atol=1e-10)
_MEANINGS = {
    "radial": "power spectrum factor F_P by the radial method",
    "spectral": "power spectrum factor F_P by the spectral sum",
}


@usual_arithmetic
def power_spectrum_factor(
    nu: Scalar | str, renormalization_scale: Scalar | None = None, method: str = "radial"
) -> Estimate:
    """F_P in the MS-bar scheme, where Delta P / P = 8 (P_sr g)^2 F_P / (16 pi^2).

    `method` is "radial", "spectral" or "sweep". The scale defaults as in `bubble_bispectrum`.
    """
    method, mass = choose("method", method, ("radial", "spectral", "sweep")), read_mass(nu)
    scale = resolve_scale(mass, renormalization_scale)
    warn_if_untested(mass)
    if method == "spectral":
        result = spectral.power_spectrum_factor(mass, scale)
        value, error = result.value, result.error
    elif method == "sweep":
        result = bubble_seed(1, 1, mass.nu, method, powers=(-2, -2), renormalization_scale=scale)
        return Estimate(_LOOP * result.value, _LOOP * result.error, method, result.converged)
    else:
        tolerance = Tolerance(_TOLERANCE.rtol, np.divide(_TOLERANCE.atol, _LOOP))
        seed = bubble.seed(np.ones((1, 2)), mass, tolerance, scale, powers=(-2, -2))
        value, error = _LOOP * seed.value.item(), _LOOP * seed.error.item()
    return Estimate(value, error, method, bool(error <= _TOLERANCE.allowed(value)))


def factor_beside(method: str, nu: Scalar | str, renormalization_scale: Scalar | None) -> Estimate:
    """F_P for a fit whose templates are by `method`: by the sweep if they are, and else radial."""
    own = "sweep" if choose("method", method, METHODS) == "sweep" else "radial"
    return power_spectrum_factor(nu, renormalization_scale, own)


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
