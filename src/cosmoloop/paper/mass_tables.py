"""Tables with one row a mass."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import listed
from cosmoloop.core.mass import Mass
from cosmoloop.core.progress import tracked
from cosmoloop.expressions.mass import read_mass

FORMAT_VERSION = 1


def sorted_masses(masses: Any) -> list[Mass]:
    """One value of nu or several, each once, from the lightest field to the heaviest."""
    parsed = {read_mass(nu) for nu in listed(masses)}
    if not parsed:
        raise InputError("give at least one mass")
    return sorted(parsed, key=lambda mass: mass.squared)


def mass_table(
    kind: str, masses: Any, row: Callable[[Mass], Mapping[str, Any]], **attrs: Any
) -> xr.Dataset:
    ordered = sorted_masses(masses)
    rows = [{"mass_squared": mass.squared, **row(mass)} for mass in tracked(ordered, kind)]
    return xr.Dataset(
        {name: ("nu", [entry[name] for entry in rows]) for name in rows[0]},
        coords={"nu": [mass.label for mass in ordered]},
        attrs={"kind": kind, "format_version": FORMAT_VERSION, **attrs},
    )
