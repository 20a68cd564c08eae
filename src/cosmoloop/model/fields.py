"""A model's heavy fields: real scalars, complex scalars and transverse vectors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.core.inputs import whole_number
from cosmoloop.core.mass import Mass
from cosmoloop.expressions.mass import read_mass
from cosmoloop.expressions.spelling import essence, plain_name
from cosmoloop.model.entries import check_names, named_entries, number_within
from cosmoloop.sweep import parsing
from cosmoloop.sweep.graph import Line

MOST_FIELDS = 12
KEYS = "nu", "sound_speed", "complex", "spin", "chemical_potential"
_RESERVED = "phi", "phi_t", "grad_phi", "conj"


@dataclass(frozen=True)
class Field:
    name: str
    mass: Mass
    sound_speed: float = 1.0
    is_complex: bool = False
    spin: int = 0
    chemical_potential: float = 0.0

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
        """As a user would write it, with every default filled in."""
        nu = self.mass.label if self.mass.is_light else self.mass.nu.real
        values = nu, self.sound_speed, self.is_complex, self.spin, self.chemical_potential
        return dict(zip(KEYS, values, strict=True))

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
    fields = {}
    for name, entry in named_entries("fields", given, '{"s": {"nu": 1}}', MOST_FIELDS).items():
        with blaming(f"fields.{name}"):
            if essence(plain_name(name)) in map(essence, _RESERVED):
                raise InputError(f"the names {', '.join(_RESERVED)} are taken: choose another")
            field = _field(name, entry)
        fields[name] = fields[field.conjugate] = field
    return fields


def is_complete(given: Mapping[str, Any]) -> bool:
    """Whether every default is filled in, as it is in a model's `definition`."""
    return all(set(entry) == set(KEYS) for entry in given.values())


def partners(fields: Mapping[str, Field]) -> dict[str, str]:
    """The factor with which each factor contracts."""
    return {key: f.conjugate if key == f.name else f.name for key, f in fields.items()}


def _field(name: str, entry: Any) -> Field:
    if not isinstance(entry, Mapping):
        raise InputError(f'it must be a mapping such as {{"nu": 1.0}}, not {entry!r}')
    if "nu" not in entry:
        raise InputError(
            "its mass is missing: give `nu`, which is sqrt(m^2/H^2 - 9/4) for a scalar and "
            f"sqrt(m^2/H^2 - 1/4) for a vector. Its keys are {', '.join(map(str, entry)) or 'none'}"
        )
    check_names("key", entry, KEYS)
    is_complex, spin = entry.get("complex", False), whole_number("spin", entry.get("spin", 0))
    if not isinstance(is_complex, bool | np.bool_):
        raise InputError(f"`complex` must be true or false, not {is_complex!r}")
    if spin not in (0, 1):
        raise InputError(f"spin must be 0 or 1, not {spin}")
    mass, most = read_mass(entry["nu"]), parsing.LARGEST_KAPPA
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
    return Field(name, mass, speed, bool(is_complex), spin, kappa)
