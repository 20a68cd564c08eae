"""A field of spin 1 or 2 that mixes with the inflaton's gradients: its terms, and its sector."""

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.mixing.vertices import Product
from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.coupled import Coupled, Kind
from cosmoloop.model.lagrangian.indices import CONTRACTIONS
from cosmoloop.model.parts import Sector
from cosmoloop.model.spin_exchange import SpinExchange
from cosmoloop.spin.field import SpinningField


def _sectors(coupled: Coupled) -> list[Sector]:
    own, terms = coupled.field, coupled.terms
    with blaming(f"the field {own.name}", is_key=False):
        field = SpinningField(int(own.spin), own.mass_squared)
    mixing = Product(values=(f"{CONTRACTIONS[field.spin]}(phi, {own.name})",))
    vertex = mixing._replace(dots=("phi",))
    for key in terms:
        if key.values != mixing.values or set(key.fields) - {"phi", *mixing.values}:
            raise InputError(
                f"{series.text(key)} is not computed. A field that is exchanged with spin may "
                f"appear only as {series.text(mixing)}, times derivatives of the inflaton"
            )
        if key not in (mixing, vertex) and not (mixing in terms and vertex in terms):
            raise InputError(
                f"{series.text(key)} adds only loops to the bispectrum, and they are not computed. "
                f"Its tree needs both {series.text(mixing)} and {series.text(vertex)}"
            )
    if own.sound_speed != 1 or not coupled.is_plain:
        raise InputError(
            f"the exchange of {own.name} is computed only if it and the inflaton have a sound "
            "speed of 1, and the inflaton has no other quadratic term"
        )
    first, second = (f"[{series.text(key)}]" for key in (mixing, vertex))
    part = SpinExchange(own.name, field, first, second if vertex in terms else None)
    couplings = {first: terms.get(mixing, 0.0).real, second: terms.get(vertex, 0.0).real}
    return [Sector(part, couplings, own.copies)]


EXCHANGED = Kind({name: (None, spin) for spin, name in CONTRACTIONS.items()}, _sectors)
