"""What the checks of validity see of the fields that are exchanged with spin."""

from cosmoloop.model.lagrangian import series
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.spin_exchange import SpinExchange
from cosmoloop.spin.field import SpinningField
from cosmoloop.studies.validity.theory import Operator, Species


def exchanged(expansion: Expansion) -> tuple[list[Species], list[Operator]]:
    """The line of helicity 0 grows at the Higuchi bound, so m^2 is counted from there."""
    species, operators = [], []
    coupled = {each.field.name: each.terms for each in expansion.coupled}
    for sector in expansion.sectors(2) if coupled else ():
        if isinstance(part := sector.part, SpinExchange):
            change = sum(abs(each.value) for each in sector.power_spectrum(1e-3, 1.0).values())
            growth = next_order(part.field) - 3  # The theory error has three times Delta P / P.
            species.append(
                Species(part.name, part.field.gap, loops_computed=False, next_order=growth * change)
            )
            operators += [
                Operator(
                    f"[{series.text(key)}]",
                    coefficient * sector.copies**0.5,
                    len(key.dots),
                    2 * len(key.gradients) + 1,
                    (part.name,),
                    part.field.spin - 1,
                )
                for key, coefficient in coupled[part.name].items()
            ]
    return species, operators


def next_order(field: SpinningField) -> float:
    """The next order in the mixing, over the shape's size and over Delta P / P (docs/spin.md)."""
    return 3.0 + (field.spin == 2) * 47 / (1 + (field.mass_squared / 6) ** 5)
