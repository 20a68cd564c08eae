"""What the checks of validity see of the fields that are exchanged with spin."""

from dataclasses import replace

from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.spin_exchange import SpinExchange
from cosmoloop.spin.field import SpinningField
from cosmoloop.studies.validity.operators import INFLATON, Operator, Species


def exchanged(expansion: Expansion) -> tuple[list[Species], list[Operator], float]:
    """The fields, their operators, and the signal's relative error from their mixing.

    The line of helicity 0 grows at the Higuchi bound, so m^2 is counted from there.
    """
    species, operators, error = [], [], 0.0
    coupled = {each.field.name: each for each in expansion.coupled}
    for sector in expansion.sectors(2) if coupled else ():
        if isinstance(part := sector.part, SpinExchange):
            change = sum(abs(each.value) for each in sector.power_spectrum(1e-3, 1.0).values())
            error += (next_order(part.field) - 3) * change  # The theory error has 3 Delta P / P.
            copies = coupled[part.name].field.copies
            field = Species(part.name, part.field.gap, copies=copies)
            species.append(replace(field, loops_computed=False, rest_computed=False))
            for key, coefficient in coupled[part.name].terms.items():
                product = key.of([part.name, *[INFLATON] * (len(key.fields) - 1)])
                operators.append(Operator("", coefficient, product, spin=part.field.spin))
    return species, operators, error


def next_order(field: SpinningField) -> float:
    """The next order in the mixing, over the shape's size and over Delta P / P (docs/spin.md)."""
    return 3.0 + (field.spin == 2) * 47 / (1 + (field.mass_squared / 6) ** 5)
