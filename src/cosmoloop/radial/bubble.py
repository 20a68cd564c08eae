"""The renormalized bubble as an integral over two radial momenta (docs/radial.md)."""

import math
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from cosmoloop.errors import InputError
from cosmoloop.numerics.estimate import Estimate, Floats, Tolerance
from cosmoloop.physics.mass import Mass
from cosmoloop.physics.momenta import channel_energies, channel_weights
from cosmoloop.radial.bubble_kernel import seed_sums, tables_for
from cosmoloop.radial.refine import Sums, bessel_orders, over_chunks, refine

_LOW_ENERGY = 0.04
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
    return 2.0 + 3.0 * math.log1p(mass.nu.real)


def _seeds(
    mass: Mass, scale: float, powers: tuple[int, int], energies: Floats, precision: float
) -> Sums:
    orders = bessel_orders(mass)
    tables = tables_for(orders, energies, precision)
    value, aim, rounding = over_chunks(
        seed_sums, energies, 64, powers, np.array(orders), math.log(scale), precision, *tables
    )
    return Sums(value[:, None], aim, rounding)


def _channels(mass: Mass, scale: float, energies: Floats, precision: float) -> Sums:
    """J^{0,-2}(E, 1).

    As E goes to zero the integral cancels to one part in 1/E^2, while J stays analytic in
    log(1 + E). So J at low energy is continued from Chebyshev nodes a little higher up.
    """

    def direct(first: Floats, precision: float) -> Sums:
        return _seeds(mass, scale, (0, -2), np.stack([first, np.ones_like(first)], 1), precision)

    low = energies < _LOW_ENERGY
    if not low.any():
        return direct(energies, precision)
    count = min(math.ceil(precision / 2.4), 14) + math.ceil(mass.nu.real / 2)
    start, width = math.log1p(_LOW_ENERGY) / 2, 0.4
    nodes = np.expm1(start + width * (1 + chebpts1(count)))
    position = (np.log1p(energies[low]) - start) / width - 1
    modes = np.linalg.inv(chebvander(chebpts1(count), count - 1)) * (1 + nodes) ** 3
    basis = chebvander(position, count - 1) / (1 + energies[low, None]) ** 3
    known, weights = direct(nodes, precision + 3), basis @ modes
    last_term = np.abs(basis[:, -1] * (modes[-1] @ known.pieces[:, 0].real))
    continued = Sums(
        weights @ known.pieces.real,
        np.abs(weights) @ known.aim + last_term,
        np.sqrt(weights**2 @ known.rounding**2),
    )
    parts = [continued] if low.all() else [continued, direct(energies[~low], precision)]
    return Sums(*(np.concatenate(field) for field in zip(*parts, strict=True)))
