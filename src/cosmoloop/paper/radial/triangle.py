"""The triangle as an integral over the three radial momenta (docs/radial.md)."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.mass import Mass
from cosmoloop.paper.radial.refine import Sums, bessel_orders, over_chunks, refine
from cosmoloop.paper.radial.triangle_kernel import ordering_sums, tables_for
from cosmoloop.paper.radial.triangle_rule import triangle_rule


def bispectrum(momenta: Floats, mass: Mass, tolerance: Tolerance) -> Estimate:
    column = Tolerance(tolerance.rtol, np.reshape(tolerance.atol, (-1, 1)))
    result = bispectra(momenta, [mass], column)
    return Estimate(result.value.ravel(), result.error.ravel())


def bispectra(momenta: Floats, masses: Sequence[Mass], tolerance: Tolerance) -> Estimate:
    """One column a mass. The masses share the nodes and the flat triangle on them."""
    nu = max(mass.nu.real for mass in masses)
    # The integral cancels for heavy fields, and near its change of sign at nu = 0.6.
    loss = 1.1 * nu - 0.5 + (2.0 if 0.35 < nu < 0.8 else 0.0)
    return refine(partial(_integrate, masses), momenta, tolerance, loss)


def _integrate(masses: Sequence[Mass], momenta: Floats, precision: float) -> Sums:
    orders = tuple(mu for mass in masses for mu in bessel_orders(mass))
    owners = np.array([i for i, mass in enumerate(masses) for _ in bessel_orders(mass)])
    mean = (owners[:, None] == np.arange(len(masses))) / np.bincount(owners)
    largest = momenta.max(axis=1)
    ratios = np.sort(momenta, axis=1) / largest[:, None]
    rule = triangle_rule(orders, precision)
    tables = tables_for(orders, rule, ratios)
    pieces, modulus = over_chunks(ordering_sums, ratios, 2, rule, *tables)
    # B = 8 Sigma / (k1 k2 k3)
    factor = 2 / math.pi**4 / largest[:, None] ** 6
    pieces = np.einsum("nop,om->nmp", pieces, mean) * factor[..., None]
    modulus = np.einsum("no,om->nm", modulus, mean) * factor
    return Sums(pieces, math.exp(-precision) * modulus, 4e-15 * modulus)
