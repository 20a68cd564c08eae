"""The collider signal: the part of a loop shape that oscillates in the squeezed limit."""

from __future__ import annotations

import cmath
import logging
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar
from cosmoloop.core.mass import Mass, warn_if_untested
from cosmoloop.core.netcdf import described
from cosmoloop.core.progress import progress
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic.squeezed import signal_coefficient
from cosmoloop.paper.mass_tables import mass_table, sorted_masses
from cosmoloop.paper.methods import LOOPS
from cosmoloop.paper.radial import bubble, triangle
from cosmoloop.studies.squeezed_fit import SqueezedShape

DEFAULT_MASSES = (0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
FREQUENCY_MASSES = (0.5, 1.0, 2.0)
# Outside this range of nu the radial values hold too few periods, or too faint a signal, to fit.
FITTED_NU = (0.1, 3.0)
_RATIOS = np.concatenate(
    [np.geomspace(1e-5, 1e-2, 24, endpoint=False), np.geomspace(1e-2, 0.1, 24)]
)
_RTOL = 1e-11
_CLOSED_FORM_RTOL = 1e-12


@dataclass(frozen=True)
class Signal:
    """The shape holds `amplitude` r^2 cos(2 nu log r + `phase`) as r = k3 / (k1 + k2) -> 0."""

    amplitude: Estimate
    phase: Estimate


@usual_arithmetic
def collider_signal(diagram: str, nu: Scalar | str, method: str = "analytic") -> Signal:
    """The oscillation in the shape (k1 k2 k3)^2 B^st of the "bubble" or the "triangle".

    `method` is "analytic", a closed form, or "radial", a fit to the radial method's values.
    """
    diagram, mass = choose("diagram", diagram, LOOPS), _oscillating(nu)
    method = choose("method", method, ("analytic", "radial"))
    if method == "analytic":
        c = signal_coefficient(diagram, mass.mu)
        error = _CLOSED_FORM_RTOL * abs(c) * max(1, 1e-3 / mass.nu.real)
    else:
        fitted = _squeezed_shape(diagram, mass).coefficient(2 * mass.nu.real)
        c, error = fitted.value, fitted.error
    return Signal(Estimate(abs(c), error, method), Estimate(cmath.phase(c), error / abs(c), method))


@usual_arithmetic
def signal_frequency(diagram: str, nu: Scalar | str) -> Estimate:
    """The frequency in log r, where r = k3 / (k1 + k2), of the "bubble" or the "triangle".

    It is fitted freely to the radial method's values in the squeezed limit, and should be 2 nu.
    """
    return _squeezed_shape(choose("diagram", diagram, LOOPS), _oscillating(nu)).frequency()


def signal_table(masses: Any = None) -> xr.Dataset:
    """Amplitude and phase against mass, in closed form and fitted, and the background's slope.

    The fitted columns are NaN where nu is outside `FITTED_NU`.
    """

    def row(mass: Mass) -> dict[str, float]:
        entries = {}
        for diagram in LOOPS:
            exact = collider_signal(diagram, _oscillating(mass).nu.real)
            fit = collider_signal(diagram, mass.nu.real, "radial") if _is_fitted(mass) else None
            for name in ("amplitude", "phase"):
                found = getattr(fit, name) if fit else Estimate(math.nan, math.nan)
                entries[f"{diagram}_{name}"] = getattr(exact, name).value
                entries[f"{diagram}_{name}_error"] = getattr(exact, name).error
                entries[f"{diagram}_fitted_{name}"] = found.value
                entries[f"{diagram}_fitted_{name}_error"] = found.error
            slope = _background_slope(diagram, mass)
            entries[f"{diagram}_background"] = slope.value
            entries[f"{diagram}_background_error"] = slope.error
        logging.getLogger(__name__).info("signal at nu = %s", mass.label)
        return entries

    definition = "shape -> background r + amplitude r^2 cos(2 nu log r + phase), at mu_R = nu"
    masses = DEFAULT_MASSES if masses is None else masses
    table = mass_table("signal", masses, row, definition=definition, method="analytic and radial")
    meanings = _for_each_loop(
        amplitude="amplitude of the oscillation, in closed form",
        phase="phase of the oscillation, in closed form",
        fitted_amplitude="amplitude of the oscillation, fitted",
        fitted_phase="phase of the oscillation, fitted",
        background="limit of shape / r as r goes to zero",
    )
    return described(table, meanings)


def frequency_table(masses: Any = FREQUENCY_MASSES) -> xr.Dataset:
    """The freely fitted frequency of each diagram, beside 2 nu."""

    def row(mass: Mass) -> dict[str, float]:
        entries = {"expected": 2 * _oscillating(mass).nu.real}
        for diagram in LOOPS:
            fit = signal_frequency(diagram, mass.nu.real)
            entries |= {f"{diagram}_frequency": fit.value, f"{diagram}_frequency_error": fit.error}
        return entries

    meanings = _for_each_loop(frequency="fitted frequency in log r")
    table = mass_table("frequency", masses, row, method="radial")
    return described(table, {**meanings, "expected": "expected frequency in log r, 2 nu"})


def oscillation_table(masses: Any = FREQUENCY_MASSES) -> xr.Dataset:
    """Each shape at k1 = k2 against r, split into its background and its oscillation."""
    ordered, columns = sorted_masses(masses), {}
    table = mass_table("oscillation", ordered, lambda mass: {}, method="radial")
    for diagram in LOOPS:
        shapes = {mass: _squeezed_shape(diagram, _oscillating(mass)) for mass in ordered}
        value = np.array([shape.value for shape in shapes.values()])
        smooth = np.array([shape.split(2 * m.nu.real).background for m, shape in shapes.items()])
        columns[f"{diagram}_shape"] = value
        columns[f"{diagram}_shape_error"] = np.array([shape.error for shape in shapes.values()])
        columns[f"{diagram}_background"] = smooth
        columns[f"{diagram}_oscillation"] = value - smooth
    table = table.assign({name: (("nu", "ratio"), column) for name, column in columns.items()})
    meanings = _for_each_loop(
        shape="shape (k1 k2 k3)^2 B^st at k1 = k2",
        background="smooth part of the shape",
        oscillation="shape minus its smooth part",
    )
    ratio = "momentum ratio r = k3 / (k1 + k2)"
    return described(table.assign_coords(ratio=_RATIOS), {**meanings, "ratio": ratio})


def _for_each_loop(**long_names: str) -> dict[str, tuple[str, str]]:
    return {
        f"{diagram}_{name}": (f"{diagram}: {text}", "rad" if name.endswith("phase") else "1")
        for diagram in LOOPS
        for name, text in long_names.items()
    }


def _oscillating(nu: object) -> Mass:
    mass = read_mass(nu)
    if not mass.nu.real:
        raise InputError(
            f"nu = {mass.label} has no oscillating signal: nu must be real and above 0"
        )
    warn_if_untested(mass)
    return mass


def _is_fitted(mass: Mass) -> bool:
    return FITTED_NU[0] <= mass.nu.real <= FITTED_NU[1]


@lru_cache(maxsize=64)
def _squeezed_shape(diagram: str, mass: Mass) -> SqueezedShape:
    if not _is_fitted(mass):
        raise InputError(
            f"the signal can be fitted for nu from {FITTED_NU[0]} to {FITTED_NU[1]}, not "
            f"{mass.label}. The method 'analytic' covers every nu above 0"
        )
    with progress(f"the squeezed {diagram}"):
        shape = _isosceles(diagram, mass, _RATIOS, _RTOL)
    return SqueezedShape(_RATIOS, shape.value, shape.error)


def _background_slope(diagram: str, mass: Mass) -> Estimate:
    """The limit of shape / r. The error includes the change over the last two decades of r."""
    ratios = np.array([1e-7, 1e-5])
    shape = _isosceles(diagram, mass, ratios, 1e-6)
    slope, rough = shape.value / ratios
    return Estimate(slope, shape.error[0] / ratios[0] + abs(slope - rough))


def _isosceles(diagram: str, mass: Mass, ratios: Floats, rtol: float) -> Estimate:
    momenta = np.stack(np.broadcast_arrays(0.5, 0.5, ratios), axis=-1)
    if diagram == "bubble":
        result = bubble.bispectrum(momenta, mass, Tolerance(rtol), resolve_scale(mass, None))
    else:
        result = triangle.bispectrum(momenta, mass, Tolerance(rtol))
    factor = momenta.prod(axis=1) ** 2
    return Estimate(factor * result.value, factor * result.error)
