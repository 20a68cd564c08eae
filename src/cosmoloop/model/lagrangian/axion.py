"""A gauge field or a fermion that couples to the inflaton as to an axion: its term and sector."""

from cosmoloop.core.errors import InputError
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.axion.part import LARGEST, LARGEST_EXCESS, AxionLoop
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.coupled import Coupled, Kind
from cosmoloop.model.parts import Sector


def _sectors(coupled: Coupled) -> list[Sector]:
    own, vector = coupled.field, coupled.field.spin == 1
    factors = (f"FFdual({own.name})", "phi") if vector else (f"axial(phi, {own.name})",)
    key = Product(values=factors)
    for other in coupled.terms.keys() - {key}:
        raise InputError(
            f"{series.text(other)} is not computed. In a loop, {own.name} may couple only through "
            f"{series.text(key)}, with a constant coefficient. Its other vertices have divergences "
            "that are not treated, or break the scale invariance"
        )
    if own.sound_speed != 1 or not coupled.is_plain:
        raise InputError(
            f"the loop of {own.name} is computed only if it and the inflaton have a sound speed of "
            "1, and the inflaton has no other quadratic term"
        )
    if own.mass_squared < 0:
        raise InputError(f"{own.name} has m^2 = {own.mass_squared:.3g}, which must not be negative")
    inverse_f = -coupled.terms[key].real * (4 if vector else 1)
    # Rounded, so that a tie which fixes kappa gives the same integrals at any P_sr.
    kappa = float(f"{-coupled.P_sr * inverse_f / (2 if vector else 1):.12g}") + 0.0
    mass, (heaviest, most) = own.mass_squared**0.5, LARGEST[own.spin]
    if mass > heaviest:
        raise InputError(f"{own.name} has m = {mass:.3g} H, and the limit is {heaviest:g} H")
    if abs(kappa) > (most := min(most, mass + LARGEST_EXCESS) if vector else most):
        what = "xi = P_sr / 2f" if vector else "kappa = P_sr / f"
        raise InputError(
            f"{own.name} has {what} = {abs(kappa):.3g}, and the limit is {most:g}. Raise f"
        )
    part = AxionLoop(own.name, float(own.spin), mass, kappa)
    return [Sector(part, {part.coupling: inverse_f}, own.copies / (2 if own.majorana else 1))]


AXION = Kind({"FFdual": (1,), "axial": (None, 0.5)}, _sectors)
