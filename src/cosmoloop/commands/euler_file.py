"""`cosmoloop euler FILE.yaml`: the general integrator from the shell."""

import inspect
import json
from pathlib import Path
from typing import Any

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.yaml_hints import KEY_ON_ONE_LINE
from cosmoloop.core.yaml_input import YamlDocument
from cosmoloop.expressions.reader import read_number
from cosmoloop.tropical.integrate import euler_mellin
from cosmoloop.tropical.series import LaurentSeries

FORMAT_VERSION = 1

_FORMULAS = ("variables", "polynomials", "parameters")
_WRAPPING = """A polynomial that needs several lines is written as an entry of a list:
    polynomials:
      - polynomial: 1 + x
          + x^2
        exponent: 2"""


def run(path: str | Path, as_json: bool) -> None:
    """Print the series of the integral in a file, whose keys are `euler_mellin`'s arguments."""
    arguments = _read(path)
    try:
        series = euler_mellin(**arguments)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    print(json.dumps(_as_dict(series)) if as_json else series)


def _read(path: str | Path) -> dict[str, Any]:
    try:
        document = YamlDocument.from_file(path)
    except InputError as error:
        if KEY_ON_ONE_LINE in str(error):
            raise InputError(f"{error}\n{_WRAPPING}") from None
        raise
    arguments, known = {}, inspect.signature(euler_mellin).parameters
    document.drop_anchors(known)
    for key, value in document.content.items():
        try:
            name = choose("key", key, known)
            is_number = isinstance(value, str) and name not in _FORMULAS
            value = read_number(value, f"{name} must be a number, but is") if is_number else value
        except InputError as error:
            document.refuse_key(key, str(error))
        if name in arguments:
            document.refuse_key(key, f"duplicate key {name!r}")
        arguments[name] = value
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
