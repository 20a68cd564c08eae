"""The fields of a Lagrangian. Each of their numbers may be a formula in its parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import complex_number, real_number
from cosmoloop.expressions.formula import Formula, Scope, read_formula
from cosmoloop.model.entries import check_names, flag, number_within
from cosmoloop.model.fields import MASS_KEYS, field_entries, mass_key, mass_squared, read_copies
from cosmoloop.spin.field import SpinningField

SLOWEST, HEAVIEST = 1e-3, 200.0
NUMBERS = *MASS_KEYS, "sound_speed", "chemical_potential"
_DEFAULTS = {"sound_speed": 1.0, "chemical_potential": 0.0}
_KINDS = {"complex": False, "spin": 0, "majorana": False, "copies": 1}


@dataclass(frozen=True)
class Matter:
    """A field at given values of the parameters."""

    name: str
    mass_squared: float
    sound_speed: float
    chemical_potential: float
    is_complex: bool
    spin: float
    majorana: bool
    copies: int


@dataclass(frozen=True)
class Declared:
    """A field as the user gave it, with every default filled in."""

    name: str
    definition: Mapping[str, Any]

    @property
    def formulas(self) -> list[Formula]:
        return [formula_of(self.definition[key]) for key in NUMBERS if key in self.definition]

    def at(self, scope: Scope) -> Matter:
        given, key = self.definition, mass_key(self.definition)
        with blaming(f"fields.{self.name}"):
            with blaming(key):
                squared = mass_squared(key, scope.evaluate(formula_of(given[key])), given["spin"])
                if abs(squared) > HEAVIEST**2:
                    raise InputError(f"the heaviest field has m = {HEAVIEST:g} H")
                if given["spin"] == 2:
                    SpinningField(2, squared)  # refuses a mass below the Higuchi bound
            with blaming("chemical_potential"):
                potential = scope.real(formula_of(given["chemical_potential"]))
            speed = sound_speed(given, scope)
        return Matter(self.name, squared, speed, potential, *(given[key] for key in _KINDS))


def read_matter(given: Any) -> dict[str, Declared]:
    found = {}
    for name, entry in field_entries(given).items():
        with blaming(f"fields.{name}"):
            found[name] = Declared(name, _definition(entry))
        if found[name].definition["spin"] == 2 and not any(f.names for f in found[name].formulas):
            found[name].at(Scope({}))
    return found


def read_inflaton(given: Any) -> dict[str, Any]:
    with blaming("inflaton"):
        if not isinstance(given, Mapping | None):
            raise InputError(f'it must be a mapping such as {{"sound_speed": 0.5}}, not {given!r}')
        check_names("key", given or {}, ["sound_speed"])
        return {"sound_speed": plain_value("sound_speed", (given or {}).get("sound_speed", 1.0))}


def sound_speed(definition: Mapping[str, Any], scope: Scope) -> float:
    with blaming("sound_speed"):
        return number_within("it", scope.real(formula_of(definition["sound_speed"])), SLOWEST, 1)


def plain_value(name: str, given: Any) -> float | str:
    """A real number, or the text of an imaginary one or of a formula."""
    if type(given) is float or (type(given) is int and abs(given) < 1e300):
        return float(given)
    if isinstance(given, str) or hasattr(given, "free_symbols"):
        with blaming(name, is_key=False):
            formula_of(str(given))
        return str(given)
    value = complex_number(name, given)
    return f"{value.imag!r}j" if value.imag and not value.real else real_number(name, given)


def formula_of(value: float | str) -> Formula:
    if not isinstance(value, str):
        return Formula("number", value=value)
    if match := re.fullmatch(r"\s*([-+]?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)j\s*", value):
        return Formula("number", value=1j * float(match[1]))
    return read_formula(value)


def _definition(entry: Mapping[str, Any]) -> dict[str, Any]:
    key = mass_key(entry)
    check_names("key", entry, [*NUMBERS, *_KINDS])
    found: dict[str, Any] = {key: None} | _DEFAULTS | _KINDS | dict(entry)
    found |= {name: plain_value(name, found[name]) for name in (key, *_DEFAULTS)}
    found |= {name: flag(name, found[name]) for name in ("complex", "majorana")}
    spin = Scope({}).real(formula_of(plain_value("spin", found["spin"])))
    if spin not in (0, 0.5, 1, 2):
        raise InputError(f"spin must be 0, 1/2, 1 or 2, not {entry['spin']!r}")
    found["spin"] = spin if spin % 1 else int(spin)
    found["copies"] = read_copies(found)
    if found["majorana"] and spin != 0.5:
        raise InputError("only a field of spin 1/2 can be `majorana`")
    if found["complex"] and spin:
        raise InputError("only a scalar can be `complex`")
    if found["chemical_potential"] != 0 and not found["complex"]:
        raise InputError(
            "only a complex scalar takes a `chemical_potential` here. That of a field with spin "
            "comes from its coupling to the rolling inflaton"
        )
    return found
