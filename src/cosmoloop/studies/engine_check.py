"""A few seconds' check of `Model` against closed forms, with one row for each kind of diagram.

A field with nu = 0.5j is conformally coupled: it is a massless field of flat space, over the scale
factor. None of the references shares any code with the engine.
"""

import math
from typing import Any

import mpmath
import numpy as np
from scipy.special import spence

from cosmoloop.core.estimate import Estimate
from cosmoloop.core.warning import held_warnings
from cosmoloop.studies.model import Model

_K = 1.0, 0.8, 0.5
_CONFORMAL = {"s": {"nu": 0.5j}}
_UNIT = {"g": 1.0}


def check_engine() -> list[dict[str, Any]]:
    """The rows of a validation table."""
    product, total = math.prod(_K), sum(_K)
    with held_warnings():  # of the diagrams that these models leave out
        contact = Model({}, {"g": "phi_t^3"}).bispectrum(*_K, _UNIT)
        rows = [_row("contact phi_t^3", contact, 3 / (product * total**3), 1e-6)]
        for nu in 1.0, 0.3j:
            mixing = Model({"s": {"nu": nu}}, {"g": "phi_t s"}).power_spectrum_correction(_UNIT)
            rows.append(_row(f"tree in the power spectrum, nu = {nu}", mixing, _mixing(nu), 1e-5))
        loop = Model(_CONFORMAL, {"g": "phi_t s^2"})
        for scale in 1.0, 3.0:
            bubble = loop.power_spectrum_correction(_UNIT, renormalization_scale=scale)
            exact = (1.5 + np.euler_gamma + math.log(scale)) / (8 * math.pi**2)
            rows.append(_row(f"conformal bubble, mu_R = {scale:g}", bubble, exact, 1e-5))
        triangle = loop.bispectrum(*_K, _UNIT, rtol=1e-4)
        rows.append(_row("conformal triangle", triangle, _triangle(*_K), 3e-4))
        summed = Model({"s": {"mass": 2}}, lagrangian="g phi_t s")
        power = summed.power_spectrum_correction({"g": 3})
        rows.append(_row("mixing summed exactly", power, _summed_mixing(2, 3), 1e-5))
    return rows


def _row(name: str, found: Estimate, reference: float, rtol: float) -> dict[str, Any]:
    value, allowed = float(found.value), rtol * abs(reference)
    numbers = {"value": value, "reference": reference, "error": float(found.error)}
    verdict = "pass" if abs(value - reference) <= allowed else "fail"
    return {"name": name, **numbers, "allowed": allowed, "verdict": verdict, "note": ""}


def _mixing(nu: complex) -> float:
    """Delta P / P from phi_t s. A heavy field gives 1 / (2 m^2), by lowering the sound speed."""
    halves = 0.5j * nu, -0.5j * nu
    trigammas = sum(mpmath.psi(1, 0.75 + half) - mpmath.psi(1, 0.25 + half) for half in halves)
    return float(((mpmath.pi / mpmath.cosh(mpmath.pi * nu)) ** 2 + trigammas / 4).real) / 2


def _summed_mixing(mass: float, rho: float) -> float:
    """Delta P / P to all orders in rho phi_t s (Huenupi et al., arXiv:2606.18248)."""
    nu = math.sqrt(mass**2 + rho**2 - 2.25)
    middle, above, below = (abs(mpmath.gamma(0.75 + 0.5j * (nu + by))) for by in (0, rho, -rho))
    return float((middle**2 / (above * below)) ** 2 - 1)


def _triangle(*k: float) -> float:
    """The bispectrum from phi_t s^2, by the massless triangle of Euclidean flat space.

    In imaginary time each leg is a source exp(-k |tau|), of spectrum 2 k / (k^2 + omega^2). The
    loop is the sum of Clausen's function of twice each angle between the four-momenta, over
    32 pi^2 times the area that they enclose.
    """
    nodes, weights = np.polynomial.legendre.leggauss(200)
    first, second = np.meshgrid(*(each * np.tan(math.pi / 2 * nodes) for each in k[:2]))
    omegas = np.array([first, second, -first - second])
    squares = omegas**2 + np.square(k)[:, None, None]
    cosines = squares.sum(axis=0) - 2 * squares  # each times twice the two other sides
    four_areas = np.sqrt((cosines * np.roll(cosines, 1, axis=0)).sum(axis=0))
    clausen = spence(1 - np.exp(2j * np.arctan2(four_areas, cosines))).imag
    loop = clausen.sum(axis=0) / (8 * math.pi**2 * four_areas)
    # The change of variables has taken up the spectra of the first two legs.
    return float(-(weights @ (loop * 2 * k[2] / squares[2]) @ weights) / (4 * math.prod(k)))
