"""The public integrals: check the input, hand it to the chosen method, report the outcome.

Method `m` computes diagram `d` in the module `methods.home(d, m)`, which offers

    bispectrum(momenta, mass, tolerance, ...) -> Estimate
    branches(momenta, mass, tolerance, ...) -> dict[str, Estimate]      (optional)
    seed(energies, mass, tolerance, scale=, powers=) -> Estimate        (bubble only, optional)

`momenta` has one row (k1, k2, k3) a point, and `tolerance.atol` one entry a point. The bubble's
functions take `scale`. A function that samples takes `seed`, and gives a point the same result
whatever other points share the call. The sweep knows no diagram by name, and has all of the paper's
in `paper/by_sweep.py`.
"""

from __future__ import annotations

import inspect
from importlib import import_module
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar, listed, real_number, whole_number
from cosmoloop.core.mass import warn_if_untested
from cosmoloop.core.momenta import require_triangles
from cosmoloop.core.outcome import reported
from cosmoloop.core.points import Points
from cosmoloop.core.progress import progress
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.methods import DEFAULT_RTOL, METHODS, home

LARGEST_RATIO = 1e12


@usual_arithmetic
def tree_bispectrum(
    k1: Numbers,
    k2: Numbers,
    k3: Numbers,
    nu: Scalar | str,
    method: str = "radial",
    rtol: Scalar | None = None,
    *,
    atol: Numbers = 0.0,
    seed: int = 0,
) -> Estimate:
    """The tree-level exchange, summed over its three channels and stripped of its couplings.

    The arguments are those of `triangle_bispectrum`.
    """
    return _evaluate("tree", "bispectrum", _legs(k1, k2, k3, atol), nu, method, rtol, seed)


@usual_arithmetic
def bubble_bispectrum(
    k1: Numbers,
    k2: Numbers,
    k3: Numbers,
    nu: Scalar | str,
    method: str = "radial",
    rtol: Scalar | None = None,
    *,
    renormalization_scale: Scalar | None = None,
    atol: Numbers = 0.0,
    seed: int = 0,
) -> Estimate:
    """The bubble's bispectrum B^st, stripped of its couplings, in the MS-bar scheme.

    `renormalization_scale` is mu_R / H. It defaults to nu, or to 1 where nu is zero or imaginary.
    The other arguments are those of `triangle_bispectrum`.
    """
    scale = resolve_scale(read_mass(nu), renormalization_scale)
    legs = _legs(k1, k2, k3, atol)
    return _evaluate("bubble", "bispectrum", legs, nu, method, rtol, seed, scale=scale)


@usual_arithmetic
def triangle_bispectrum(
    k1: Numbers,
    k2: Numbers,
    k3: Numbers,
    nu: Scalar | str,
    method: str = "radial",
    rtol: Scalar | None = None,
    *,
    atol: Numbers = 0.0,
    seed: int = 0,
    rule: str | None = None,
) -> Estimate:
    """The triangle's bispectrum B^st, stripped of its couplings (docs/conventions.md).

    The momenta are positive numbers or arrays, which broadcast and keep their labels and masks.
    `nu` is sqrt(m^2 / H^2 - 9/4): real for a heavy field and imaginary for a light one. `method` is
    "radial", "sweep", "reduced_schwinger" or "tropical". Only the sweep needs momenta that close a
    triangle.

    It refines until the error is below `max(rtol * |value|, atol)`; where it cannot, it warns and
    `converged` is false. `rtol` defaults to what the method reaches quickly (1e-8 for the radial
    one). `seed` fixes the random numbers of the methods that sample. `rule` is for the reduced
    Schwinger method alone: "sobol", its default, or "tanh_sinh".
    """
    legs = _legs(k1, k2, k3, atol)
    return _evaluate("triangle", "bispectrum", legs, nu, method, rtol, seed, rule)


@usual_arithmetic
def tree_branches(
    k1: Numbers,
    k2: Numbers,
    k3: Numbers,
    nu: Scalar | str,
    method: str = "reduced_schwinger",
    rtol: Scalar | None = None,
    *,
    seed: int = 0,
) -> dict[str, Estimate]:
    """The paper's complex I_{++} and I_{+-} in the k3 channel, under the keys "++" and "+-"."""
    return _evaluate("tree", "branches", _legs(k1, k2, k3, power=0), nu, method, rtol, seed)


@usual_arithmetic
def bubble_branches(
    k1: Numbers,
    k2: Numbers,
    k3: Numbers,
    nu: Scalar | str,
    method: str = "reduced_schwinger",
    rtol: Scalar | None = None,
    *,
    renormalization_scale: Scalar | None = None,
    seed: int = 0,
) -> dict[str, Estimate]:
    """The paper's complex bubble branches in the k3 channel.

    In d = 3 - epsilon dimensions, "pole" is the coefficient of 2 / epsilon in the bare B_{++}, as
    in the paper, and "finite" is its constant term. "++" is B_{++} after MS-bar renormalization,
    and "+-" is B_{+-}.
    """
    scale = resolve_scale(read_mass(nu), renormalization_scale)
    legs = _legs(k1, k2, k3, power=0)
    return _evaluate("bubble", "branches", legs, nu, method, rtol, seed, scale=scale)


@usual_arithmetic
def triangle_branches(
    k1: Numbers,
    k2: Numbers,
    k3: Numbers,
    nu: Scalar | str,
    method: str = "reduced_schwinger",
    rtol: Scalar | None = None,
    *,
    seed: int = 0,
    rule: str | None = None,
) -> dict[str, Estimate]:
    """The paper's complex T under the keys "+++", "-++", "+-+" and "++-": one sign a leg."""
    legs = _legs(k1, k2, k3, power=-3)
    return _evaluate("triangle", "branches", legs, nu, method, rtol, seed, rule)


@usual_arithmetic
def bubble_seed(
    energy1: Numbers,
    energy2: Numbers,
    nu: Scalar | str,
    method: str = "radial",
    rtol: Scalar | None = None,
    *,
    powers: tuple[int, int] = (0, 0),
    renormalization_scale: Scalar | None = None,
) -> Estimate:
    """The MS-bar seed J^{p1 p2} of the four-point bubble (docs/conventions.md).

    The vertex energies are in units of the momentum through the loop.
    """
    scale = resolve_scale(read_mass(nu), renormalization_scale)
    exponents = tuple(whole_number("each of the powers", p) for p in listed(powers))
    if len(exponents) != 2:
        raise InputError(f"powers must be two whole numbers, not {powers!r}")
    energies = Points({"energy1": energy1, "energy2": energy2}, power=None)
    return _evaluate("bubble", "seed", energies, nu, method, rtol, 0, scale=scale, powers=exponents)


def _legs(k1: Numbers, k2: Numbers, k3: Numbers, atol: Numbers = 0.0, power: int = -6) -> Points:
    points = Points({"k1": k1, "k2": k2, "k3": k3}, power=power, atol=atol)
    momenta = points.rows
    if np.any(momenta.max(axis=-1) / LARGEST_RATIO * (1 - points.rounding) > momenta.min(axis=-1)):
        raise InputError(f"the momenta differ by a factor of more than {LARGEST_RATIO:g}")
    if np.any(np.abs(np.log10(momenta)) > 40):
        raise InputError("momenta must lie between 1e-40 and 1e40, or k^-6 overflows: rescale them")
    return points


def _implementation(method: str, diagram: str, quantity: str) -> Any:
    name = f"{diagram}_{quantity}".removesuffix("_bispectrum") if method == "sweep" else quantity
    function = getattr(import_module(f"cosmoloop.{home(diagram, method)}"), name, None)
    if function is None:
        raise InputError(f"method {method!r} does not give the {diagram}'s {quantity}")
    return function


def _evaluate(
    diagram: str,
    quantity: str,
    points: Points,
    nu: Scalar | str,
    method: str,
    rtol: Scalar | None,
    seed: int,
    rule: str | None = None,
    **options: Any,
) -> Any:
    method = choose("method", method, METHODS)
    mass = read_mass(nu)
    rtol = DEFAULT_RTOL[method][diagram] if rtol is None else real_number("rtol", rtol)
    tolerance = Tolerance(rtol, points.atol)
    seed = whole_number("seed", seed, least=0)
    function = _implementation(method, diagram, quantity)
    if method == "sweep" and quantity == "bispectrum":
        require_triangles(points, "Method 'sweep' needs real momenta; method 'radial' does not")
    accepted = inspect.signature(function).parameters
    if "seed" in accepted:
        options["seed"] = seed
    if rule is not None:
        if "rule" not in accepted:
            raise InputError(f"method {method!r} has no choice of rule")
        options["rule"] = rule
    warn_if_untested(mass)
    with progress(f"{diagram} by {method}"):
        result = function(points.rows, mass, tolerance, **options)

    if isinstance(result, Estimate):
        return reported(points, result, tolerance, method, f"{diagram} {quantity}")
    return {
        name: reported(points, part, tolerance, method, f"{diagram} {name}")
        for name, part in result.items()
    }
