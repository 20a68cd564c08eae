"""The fields of a Lagrangian. Each of their numbers may be a formula in its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.model.entries import check_names, flag, number_within
from cosmoloop.model.fields import MASS_KEYS, field_entries, mass_key, mass_squared, read_copies
from cosmoloop.model.values import formula_of, plain_value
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
                number = scope.evaluate if key == "nu" else scope.real
                squared = mass_squared(key, number(formula_of(given[key])), given["spin"])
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


def read_kinds(fields: Any) -> dict[str, dict[str, Any]]:
    """The `spin` of each field and whether it is `complex`, on which a text's meaning depends."""
    return {
        name: {"spin": _spin(entry), "complex": flag("complex", entry.get("complex", False))}
        for name, entry in field_entries(fields).items()
    }


def _spin(entry: Mapping[str, Any]) -> float:
    spin = Scope({}).real(formula_of(plain_value("spin", entry.get("spin", 0))))
    if spin not in (0, 0.5, 1, 2):
        raise InputError(f"spin must be 0, 1/2, 1 or 2, not {entry['spin']!r}")
    return spin if spin % 1 else int(spin)


def read_inflaton(given: Any) -> dict[str, Any]:
    with blaming("inflaton"):
        if not isinstance(given, Mapping | None):
            raise InputError(f'it must be a mapping such as {{"sound_speed": 0.5}}, not {given!r}')
        check_names("key", given or {}, ["sound_speed"])
        return {"sound_speed": plain_value("sound_speed", (given or {}).get("sound_speed", 1.0))}


def sound_speed(definition: Mapping[str, Any], scope: Scope) -> float:
    with blaming("sound_speed"):
        return number_within("it", scope.real(formula_of(definition["sound_speed"])), SLOWEST, 1)


def _definition(entry: Mapping[str, Any]) -> dict[str, Any]:
    key = mass_key(entry)
    check_names("key", entry, [*NUMBERS, *_KINDS])
    found: dict[str, Any] = {key: None} | _DEFAULTS | _KINDS | dict(entry)
    found |= {name: plain_value(name, found[name]) for name in (key, *_DEFAULTS)}
    found |= {name: flag(name, found[name]) for name in ("complex", "majorana")}
    found["spin"] = spin = _spin(entry)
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
