"""`cosmoloop euler FILE.yaml`: the general integrator from the shell."""

import inspect
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from cosmoloop.errors import InputError, choose
from cosmoloop.tropical.integrate import euler_mellin
from cosmoloop.tropical.series import LaurentSeries
from cosmoloop.yaml_input import YamlDocument

FORMAT_VERSION = 1


def run(path: str | Path, as_json: bool) -> None:
    """Print the series of the integral in a file, whose keys are `euler_mellin`'s arguments."""
    arguments = _read(path)
    try:
        series = euler_mellin(**arguments)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    print(json.dumps(_as_dict(series)) if as_json else series)


def _read(path: str | Path) -> dict[str, Any]:
    document = YamlDocument.from_file(path)
    arguments = {}
    for key, value in document.content.items():
        try:
            name = choose("key", key, inspect.signature(euler_mellin).parameters)
        except InputError as error:
            document.refuse_key(key, str(error))
        if name in arguments:
            document.refuse_key(key, f"duplicate key {name!r}")
        arguments[name] = value
        if isinstance(value, str):  # A number in quotes is still a number.
            with suppress(ValueError):
                arguments[name] = int(value) if value.isdigit() else float(value)
    for name, example in ("variables", "x: 1/2"), ("polynomials", "1 + x: 2"):
        if name not in arguments:
            raise InputError(f"{path}: the key {name!r} is missing. It has lines like `{example}`")
    return arguments


def _as_dict(series: LaurentSeries) -> dict[str, Any]:
    coefficients = {
        power: {
            "value": [c.value.real, c.value.imag] if isinstance(c.value, complex) else c.value,
            "error": c.error,
            "converged": c.converged,
        }
        for power, c in series.items()
    }
    details = ("order", "converged", "samples", "budget", "substitution")
    return {
        "format_version": FORMAT_VERSION,
        "coefficients": coefficients,
        **{name: getattr(series, name) for name in details},
    }
