"""The correlators of one gauge field or one Dirac fermion, as the coefficients of 1 / f^legs."""

from functools import lru_cache
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.threads import thread_map
from cosmoloop.model.axion.fermion import Fermion
from cosmoloop.model.axion.gauge_field import GaugeField
from cosmoloop.model.parts import Request
from cosmoloop.sweep.spinning import bubble, rings
from cosmoloop.sweep.spinning.species import Species

LARGEST_OMISSION = 0.1  # of a trispectrum
SOFTEST = 1e-5  # of a momentum, beside the largest


class _Unpinched(GaugeField):
    def pinch(self, incoming: Any, pinched: Any, outgoing: Any) -> float:
        return 0.0


def species_of(spin: float, mass: float, kappa: float) -> Species:
    return GaugeField(mass, kappa) if spin == 1 else Fermion(mass, kappa)


def correlator(species: Species, request: Request, floors: Floats) -> Estimate:
    """One value a point, which is Delta P / P for two legs. `floors` are absolute tolerances."""
    where, rtol, scale = request.where, request.tolerance.rtol, request.scale
    lengths = np.linalg.norm(where.momenta, axis=-1)
    if np.any(lengths.min(axis=1) < SOFTEST * lengths.max(axis=1)):
        raise InputError(
            f"in the loop of a field with spin no momentum may be below {SOFTEST:g} of the "
            "largest: its terms would cancel to rounding"
        )
    if where.legs == 4:
        trispectrum_omission(species)
    # A massless fermion has no loop, since the axion can be rotated away. Parity reverses kappa.
    vanishes = species.spin != 1 and not species.mass or where.legs == 3 and not species.kappa
    odd, planar = request.parity == "odd", where.is_planar

    def at(point: int) -> tuple[complex, float]:
        unit = float(lengths[point].max())
        momenta, factor = where.momenta[point] / unit, unit ** (3 - 3 * where.legs)
        if vanishes or odd and planar[point]:
            return 0.0, 0.0
        if where.legs == 2:
            return _power_spectrum(species, rtol, float(floors[point]), scale)
        atol = floors[point] / factor
        if where.legs == 3:
            value, error = rings.triangle(species, momenta, rtol, atol, scale)
            return factor * value, factor * error
        boxes, error = rings.amplified_boxes(species, momenta, rtol, atol, odd)
        return factor * boxes, factor * error

    values, errors = np.array(thread_map(at, range(len(lengths)), "loops")).reshape(-1, 2).T
    whole = where.legs == 4 and request.parity is None
    return Estimate(values + 0j if whole else values.imag if odd else values.real, errors.real)


_power_spectrum = lru_cache(maxsize=64)(bubble.power_spectrum)


@lru_cache(maxsize=64)
def trispectrum_omission(species: Species) -> float:
    """An estimate of what the trispectrum leaves out, as a fraction. Too much is refused."""
    if species.spin != 1:
        raise InputError(
            "the trispectrum of a fermion's loop is not computed: it diverges, and has no "
            "amplified part"
        )
    share = np.inf
    if abs(species.kappa) > species.mass:  # A box has more lines to change than a triangle.
        share = 2 * rings.unamplified_share(species, _Unpinched(species.mass, species.kappa))
    if not share <= LARGEST_OMISSION:
        raise InputError(
            "the trispectrum of a gauge field is computed only where one helicity is amplified, "
            f"with xi some 1.5 above the mass. Here xi = {abs(species.kappa):.3g} and m = "
            f"{species.mass:.3g}, so the rest would be over {LARGEST_OMISSION:.0%} of it"
        )
    return share
