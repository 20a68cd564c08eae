"""The tree-level exchange in closed form (Qin and Xianyu, arXiv:2301.07047).

A channel depends on E = (k1 + k2) / k3. The terms of the closed form diverge one by one at the
folded point E = 1, where their sum is analytic. So below E = 2 the sum is continued as the Taylor
series about E = 1 of the equation that it obeys,

    (E^2 - 1) f'' + 6 E f' + (25/4 + nu^2) f = -2 s / (1 + E)^3,

with s = 1 for I_{++} and 0 for I_{+-}. The closed form at E = 2 fixes the one free coefficient.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.paper.analytic.precision import digits, mp

_DIGITS = 70
_JOIN = 2
_TAYLOR_TERMS = 200


def branches(energy: float, mass: Mass) -> dict[str, complex]:
    """I_{++} and I_{+-} at any positive E, to double precision."""
    if mass.mu.real >= 0.5:
        raise InputError(f"the tree's branches diverge at late times for nu = {mass.label}")
    with digits(_DIGITS):
        same, mixed = _branches(energy, mass)
        return {"++": complex(same), "+-": complex(mixed)}


def bispectrum(k1: float, k2: float, k3: float, mass: Mass) -> float:
    """The sum over the three channels, with eps_sr = 1. It is finite for every supported mass."""
    momenta = np.array([k1, k2, k3], dtype=float)
    with digits(_DIGITS):
        channels = [float(sum(_branches(e, mass)).real) for e in channel_energies(momenta).tolist()]
    return float(channel_weights(momenta) @ channels)


def _branches(energy: float, mass: Mass) -> list[Any]:
    if energy >= _JOIN:
        return _closed_form(energy, mass)
    return [mp.polyval(series, mp.mpf(energy) - 1) for series in _taylor_series(mass)]


def _order(mass: Mass) -> Any:
    """mu, moved off 0 and 1/2, where poles of the closed form cancel."""
    return mp.mpmathify(mass.mu) + mp.mpf("1e-20")


def _closed_form(energy: float, mass: Mass) -> list[Any]:
    mu = _order(mass)
    u = 2 / (1 + mp.mpf(energy))
    plus, minus = (
        2**-m
        * (u / 2) ** (2.5 + m)
        * mp.gamma(2.5 + m)
        * mp.gamma(-m)
        * mp.hyp2f1(2.5 + m, 0.5 + m, 1 + 2 * m, u)
        for m in (mu, -mu)
    )
    c = mp.sqrt(mp.pi / 8) / mp.cospi(mu)
    signal = -1j * c * (mp.expjpi(-mu) * plus + mp.expjpi(mu) * minus)
    background = u**3 * mp.hyp3f2(1, 1, 3, 1.5 - mu, 1.5 + mu, u) / (1 - 4 * mu**2)
    return [signal - background, -c * (plus + minus)]


@lru_cache(maxsize=16)
def _taylor_series(mass: Mass) -> list[list[Any]]:
    """The coefficients of both branches about E = 1, highest power first."""
    mu = _order(mass)

    def solve(start: Any, source: int) -> list[Any]:
        series = [start]
        for n in range(_TAYLOR_TERMS):
            drive = -source * (n + 1) * (n + 2) * mp.mpf(-0.5) ** n / 8
            series.append((drive - ((n + 2.5) ** 2 - mu**2) * series[n]) / (2 * (n + 1) * (n + 3)))
        return series[::-1]

    def at_join(start: int, source: int) -> Any:
        return mp.polyval(solve(start, source), _JOIN - 1)

    return [
        solve((value - at_join(0, source)) / at_join(1, 0), source)
        for value, source in zip(_closed_form(_JOIN, mass), (1, 0), strict=True)
    ]
