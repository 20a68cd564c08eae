"""A model's heavy fields: real scalars, complex scalars and transverse vectors."""

import cmath
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import real_number, whole_number
from cosmoloop.core.mass import Mass
from cosmoloop.expressions.mass import read_mass
from cosmoloop.expressions.spelling import name_key
from cosmoloop.model.entries import check_names, flag, from_text, named_entries, number_within
from cosmoloop.sweep import parsing
from cosmoloop.sweep.graph import Line

MOST_FIELDS, MOST_COPIES = 12, 10**6
KEYS = "nu", "sound_speed", "complex", "spin", "chemical_potential"
MASS_KEYS = "nu", "mass", "mass_squared"
_RESERVED = "phi", "phi_t", "grad_phi", "conj"


@dataclass(frozen=True)
class Field:
    name: str
    mass: Mass
    sound_speed: float = 1.0
    is_complex: bool = False
    spin: int = 0
    chemical_potential: float = 0.0
    copies: int = 1

    @property
    def conjugate(self) -> str:
        """The factor with which the field contracts."""
        return f"conj({self.name})" if self.is_complex else self.name

    @property
    def lacks_longitudinal_mode(self) -> bool:
        """Whether the mode that is left out of a vector is as large as those that are kept."""
        kappa = abs(self.chemical_potential)
        return bool(self.spin) and (kappa < abs(self.mass.nu) or not kappa)

    @property
    def definition(self) -> dict[str, Any]:
        """As a user would write it, with every default filled in, except for one copy."""
        nu = self.mass.label if self.mass.is_light else self.mass.nu.real
        values = nu, self.sound_speed, self.is_complex, self.spin, self.chemical_potential
        copies = {"copies": self.copies} if self.copies > 1 else {}
        return dict(zip(KEYS, values, strict=True)) | copies

    def line(self, start: int, end: int) -> Line:
        return Line(start, end, self.mass.nu, self.sound_speed, self.chemical_potential, self.spin)

    def untested(self) -> list[str]:
        beyond = {
            f"nu = {self.mass.label}": not self.mass.is_tested,
            f"a sound speed below {parsing.TESTED_SPEED:g}": self.sound_speed
            < parsing.TESTED_SPEED,
            f"a chemical potential beyond {parsing.TESTED_KAPPA:g}": (
                abs(self.chemical_potential) > parsing.TESTED_KAPPA
            ),
        }
        return [f"field {self.name} has {what}" for what, found in beyond.items() if found]


def read_fields(given: Any) -> dict[str, Field]:
    """The field behind each factor that an operator may hold, such as "c" and "conj(c)"."""
    fields = []
    for name, entry in field_entries(given).items():
        with blaming(f"fields.{name}"):
            fields.append(_field(name, entry))
    return by_factor(fields)


def by_factor(fields: Iterable[Field]) -> dict[str, Field]:
    return {factor: field for field in fields for factor in (field.name, field.conjugate)}


def field_entries(given: Any) -> dict[str, Mapping[str, Any]]:
    entries = named_entries("fields", given, '{"s": {"nu": 1}}', MOST_FIELDS)
    for name, entry in entries.items():
        with blaming(f"fields.{name}"):
            if not name.isidentifier():
                raise InputError("the name of a field cannot have a prime")
            if name_key(name) in _RESERVED:
                raise InputError(f"the names {', '.join(_RESERVED)} are taken: choose another")
            if not isinstance(entry, Mapping):
                raise InputError(f'it must be a mapping such as {{"nu": 1.0}}, not {entry!r}')
    return entries


def mass_key(entry: Mapping[str, Any]) -> str:
    keys = [key for key in MASS_KEYS if key in entry]
    if len(keys) > 1:
        raise InputError(f"its mass is given twice, as {keys[0]} and as {keys[1]}")
    if not keys:
        raise InputError(
            "its mass is missing: give `mass`, `mass_squared` or `nu`, which is "
            "sqrt(m^2/H^2 - 9/4) for a scalar and sqrt(m^2/H^2 - 1/4) for a vector. Its keys are "
            f"{', '.join(map(str, entry)) or 'none'}"
        )
    return keys[0]


def mass_squared(key: str, value: complex, spin: float) -> float:
    """From the value of one of the `MASS_KEYS`."""
    if key == "nu" and spin % 1:
        raise InputError("a fermion has no nu: give its mass")
    if value.imag and (key != "nu" or value.real):
        raise InputError(f"it must be real{', or imaginary' * (key == 'nu')}, not {value:g}")
    if key != "mass_squared" and min(value.real, value.imag) < 0:
        raise InputError(f"it must not be negative, and is {value:g}. Only mass_squared may be")
    squared = value if key == "mass_squared" else value * value
    return squared.real + (_threshold(spin) if key == "nu" else 0)


def read_copies(entry: Mapping[str, Any]) -> int:
    copies = whole_number("copies", from_text("copies", entry.get("copies", 1)), least=1)
    if copies > MOST_COPIES:
        raise InputError(f"a field may have up to {MOST_COPIES:,} copies")
    return copies


def _threshold(spin: float) -> float:
    """The squared mass at which nu is zero."""
    return (spin - 0.5) ** 2 if spin else 2.25


def is_complete(given: Mapping[str, Any]) -> bool:
    """Whether every default is filled in, as it is in a model's `definition`."""
    return all(set(entry) - {"copies"} == set(KEYS) for entry in given.values())


def partners(fields: Mapping[str, Field]) -> dict[str, str]:
    """The factor with which each factor contracts."""
    return {key: f.conjugate if key == f.name else f.name for key, f in fields.items()}


def _field(name: str, entry: Mapping[str, Any]) -> Field:
    key = mass_key(entry)
    check_names("key", entry, [*KEYS, *MASS_KEYS[1:], "copies"])
    as_given = "nu", "complex"  # These read their own text.
    entry = {k: given if k in as_given else from_text(k, given) for k, given in entry.items()}
    is_complex, nu = flag("complex", entry.get("complex", False)), entry[key]
    if (spin := whole_number("spin", entry.get("spin", 0))) not in (0, 1):
        raise InputError(f"spin must be 0 or 1, not {spin}. Other spins need a `lagrangian`")
    if key != "nu":
        with blaming(key):
            nu = cmath.sqrt(mass_squared(key, real_number("it", nu), spin) - _threshold(spin))
    mass, most = read_mass(nu), parsing.LARGEST_KAPPA
    speed = number_within("sound_speed", entry.get("sound_speed", 1), parsing.SMALLEST_SPEED, 1)
    kappa = number_within("chemical_potential", entry.get("chemical_potential", 0), -most, most)
    if kappa and not spin:
        raise InputError(
            "only a vector, with `spin: 1`, takes a chemical_potential. For a complex scalar it "
            "is a phase of the field: give its operators a `frequency` instead"
        )
    if spin and is_complex:
        raise InputError("a vector must be real: write a complex one as two real vectors")
    if spin and mass.nu.imag >= 0.5:
        raise InputError(f"a vector has m^2/H^2 = nu^2 + 1/4, so nu = {mass.label} leaves no mass")
    return Field(name, mass, speed, is_complex, spin, kappa, read_copies(entry))
