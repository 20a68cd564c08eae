"""The renormalized bubble as an integral over two radial momenta (docs/radial.md)."""

import math
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.core.momenta import channel_energies, channel_weights
from cosmoloop.paper.radial.bubble_kernel import seed_sums, tables_for
from cosmoloop.paper.radial.refine import Sums, bessel_orders, over_chunks, refine

_LOW_ENERGY, _PANEL_WIDTH = 0.04, 0.8
_ENERGY_LIMIT = 1e13


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance, scale: float) -> Estimate:
    def integrate(points: Floats, precision: float) -> Sums:
        energies, where = np.unique(channel_energies(points), return_inverse=True)
        sums = _channels(mass, scale, energies, precision)
        where, weights = where.reshape(points.shape), 2 * channel_weights(points)
        return Sums(
            weights * sums.pieces[where, 0],
            (weights * sums.aim[where]).sum(axis=1),
            (weights * sums.rounding[where]).sum(axis=1),
        )

    return refine(integrate, momenta, tolerance, _loss(mass))


def seed(
    energies: Floats, mass: Mass, tolerance: Tolerance, scale: float, powers: tuple[int, int]
) -> Estimate:
    if not set(powers) <= {0, -2}:
        raise InputError(f"the radial method takes the vertex powers 0 and -2, not {powers}")
    if np.any((energies > _ENERGY_LIMIT) | (energies < 1 / _ENERGY_LIMIT)):
        raise InputError(f"energies must lie between {1 / _ENERGY_LIMIT:g} and {_ENERGY_LIMIT:g}")
    return refine(partial(_seeds, mass, scale, powers), energies, tolerance, _loss(mass))


def _loss(mass: Mass) -> float:
    return 1.0 + 2.5 * math.log1p(mass.nu.real)


def _seeds(
    mass: Mass, scale: float, powers: tuple[int, int], energies: Floats, precision: float
) -> Sums:
    orders = bessel_orders(mass)
    tables = tables_for(orders, energies, precision)
    value, aim, rounding = over_chunks(
        seed_sums, energies, 8, powers, np.array(orders), math.log(scale), precision, *tables
    )
    return Sums(value[:, None], aim, rounding)


def _channels(mass: Mass, scale: float, energies: Floats, precision: float) -> Sums:
    """J^{0,-2}(E, 1) at sorted energies.

    (1 + E)^3 J is analytic in log(1 + E), so a panel in that variable with many energies is
    interpolated. So are the lowest energies, where the integral cancels to one part in 1/E^2.
    """

    def direct(first: Floats, precision: float) -> Sums:
        return _seeds(mass, scale, (0, -2), np.stack([first, np.ones_like(first)], 1), precision)

    count = min(math.ceil(precision / 2.4), 14) + math.ceil(mass.nu.real / 2)
    panels = np.log1p(energies) // _PANEL_WIDTH
    parts = []
    for panel in np.unique(panels):
        inside = energies[panels == panel]
        if len(inside) <= count and inside[0] > _LOW_ENERGY:
            parts.append(direct(inside, precision))
            continue
        start = max(panel * _PANEL_WIDTH, math.log1p(_LOW_ENERGY) / 2)
        nodes = np.expm1(start + _PANEL_WIDTH * (1 + chebpts1(count)) / 2)
        position = 2 * (np.log1p(inside) - start) / _PANEL_WIDTH - 1
        modes = np.linalg.inv(chebvander(chebpts1(count), count - 1)) * (1 + nodes) ** 3
        basis = chebvander(position, count - 1) / (1 + inside[:, None]) ** 3
        known, weights = direct(nodes, precision + 3), basis @ modes
        last_term = np.abs(basis[:, -2:]).max(axis=1) * abs(modes[-1] @ known.pieces[:, 0].real)
        aim = np.abs(weights) @ known.aim + last_term
        parts.append(Sums(weights @ known.pieces, aim, np.sqrt(weights**2 @ known.rounding**2)))
    return Sums(*(np.concatenate(field) for field in zip(*parts, strict=True)))
