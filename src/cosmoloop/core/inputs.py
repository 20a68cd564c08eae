"""Numbers as people bring them: of any numeric type, masked, labelled or with units."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from reprlib import repr as brief
from typing import Any, NamedTuple, SupportsComplex, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cosmoloop.core import units
from cosmoloop.core.errors import InputError

Scalar: TypeAlias = complex | SupportsFloat | SupportsComplex
Numbers: TypeAlias = ArrayLike | Scalar | Sequence[Any]

EPSILON = sys.float_info.epsilon
_REALS = "a real number or an array of them"
_ROUNDINGS = 8  # a part of a complex number is noise below this many roundings of the other


class Reading(NamedTuple):
    """One argument, taken apart."""

    data: np.ndarray  # of float64 or complex128
    mask: np.ndarray | None = None  # true where a cell is missing
    unit: Any = None
    epsilon: float = EPSILON  # the relative spacing of the type that it came in
    labels: Any = None  # the xarray or pandas object, if it was one

    @property
    def rounding(self) -> float:
        """The relative slack to allow where these numbers must meet a condition exactly."""
        return max(1e-9, 2 * self.epsilon)


def read(name: str, given: Any, kind: str = _REALS) -> Reading:
    """Take `given` apart, or say that it must be `kind`. No value is checked."""
    try:
        return _read(name, given)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be {kind}, not {brief(given)}") from None


def real_part(name: str, data: np.ndarray, epsilon: float) -> np.ndarray:
    """`data` as reals. An imaginary part is refused, unless it is a rounding error."""
    if data.dtype.kind != "c":
        return data
    wrong = ~(np.abs(data.imag) <= _ROUNDINGS * epsilon * np.abs(data.real)) & (data.imag != 0)
    if wrong.any():
        raise InputError(f"{name} must be a real number, not {data[wrong][0]}")
    return data.real


def complex_number(name: str, given: Any, kind: str = "one number") -> complex:
    """One dimensionless number. A part that is only a rounding error of the other becomes zero."""
    if type(given) in (float, np.float64) or (type(given) is int and abs(given) < 2**53):
        return complex(given)
    reading = read(name, given, kind)
    if reading.data.ndim:
        raise InputError(f"{name} must be {kind}, not an array")
    value = complex(_whole_and_pure(name, reading))
    noise = _ROUNDINGS * reading.epsilon
    return complex(
        0.0 if abs(value.real) < noise * abs(value.imag) else value.real,
        0.0 if abs(value.imag) < noise * abs(value.real) else value.imag,
    )


def real_number(name: str, given: Any) -> float:
    """One dimensionless real number, which may be infinite or NaN."""
    if type(given) is float:
        return given
    value = complex_number(name, given, "one real number")
    if value.imag:
        raise InputError(f"{name} must be one real number, not {given!r}")
    return value.real


def whole_number(name: str, given: Any, least: int | None = None) -> int:
    """One whole number, of any numeric type, that is at least `least`."""
    kind = "a whole number" + {None: "", 0: " that is not negative"}.get(least, f" from {least} up")
    if hasattr(type(given), "__index__") and not hasattr(given, "shape"):
        whole = int(given)
    else:
        value = complex_number(name, given, kind)
        if value.imag or not value.real.is_integer():
            raise InputError(f"{name} must be {kind}, not {given!r}")
        whole = int(value.real if abs(value.real) < 2**53 else given)
    if least is not None and whole < least:
        raise InputError(f"{name} must be {kind}, not {given!r}")
    return whole


def real_array(name: str, given: Any, kind: str = _REALS) -> np.ndarray:
    """Dimensionless reals that are used together, as a matrix is: none may be masked.

    Labels are dropped. For points that are independent of each other there is `Points`.
    """
    reading = read(name, given, kind)
    return real_part(name, _whole_and_pure(name, reading), reading.epsilon)


def listed(given: Any) -> list[Any]:
    """The entries of a list or an array of any shape, without the masked ones; or the one value."""
    if _is_missing(given):
        return []
    if is_labelled(given) or isinstance(given, np.ndarray) or units.split_unit(given)[1]:
        try:
            reading = _read("the list", given)
        except (TypeError, ValueError):  # it holds text
            cells = np.ma.ravel(given if np.ma.isMA(given) else np.asarray(given)).compressed()
            return [cell for cell in cells.tolist() if not _is_missing(cell)]
        kept = reading.data.ravel() if reading.mask is None else reading.data[~reading.mask]
        kept = _whole_and_pure("the list", reading._replace(data=kept, mask=None))
        return list(kept.astype(np.complex64)) if reading.epsilon > EPSILON else kept.tolist()
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return [entry for item in given for entry in listed(item)]
    return [given]


def is_labelled(given: Any) -> bool:
    return _is(given, "xarray", "DataArray", "Variable") or is_pandas(given)


def is_pandas(given: Any) -> bool:
    return _is(given, "pandas", "Series", "DataFrame")


def _is(given: Any, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return isinstance(given, tuple(getattr(module, c) for c in classes if hasattr(module, c)))


def _is_missing(given: Any) -> bool:
    return given is np.ma.masked or type(given).__name__ == "NAType"


def _whole_and_pure(name: str, reading: Reading) -> np.ndarray:
    if reading.mask is not None and reading.mask.any():
        raise InputError(f"{name} must not be masked or missing")
    factor = units.factor(reading.unit, None)
    if factor is None:
        raise InputError(f"{name} must be dimensionless, but it has the unit {reading.unit}")
    return reading.data if factor == 1 else reading.data * factor


def _read(name: str, given: Any) -> Reading:
    if type(given) in (float, int):
        return Reading(np.array(float(given)))
    if type(given) is np.ndarray:
        return _read_array(name, given)
    if _is_missing(given):
        return Reading(np.array(np.nan), np.array(True))
    if isinstance(given, list | tuple):
        return _read_items(name, given)
    if is_labelled(given):
        inner = _read(name, given.to_numpy() if is_pandas(given) else given.data)
        unit = units.written_unit(given) if inner.unit is None else inner.unit
        # NaN is how these libraries mask a cell.
        return _masked(inner, np.isnan(inner.data))._replace(unit=unit, labels=given)
    bare, unit = units.split_unit(given)
    if unit is not None:
        return _read(name, bare)._replace(unit=unit)
    if np.ma.isMA(given):
        mask, data = np.ma.getmaskarray(given), given.data
        return _masked(_read(name, np.where(mask, 1, data) if data.dtype == object else data), mask)
    if hasattr(given, "unmasked"):  # astropy's Masked
        return _masked(_read(name, given.unmasked), np.asarray(given.mask))
    array = np.asanyarray(given)
    if array.dtype == object and not array.ndim and array[()] is given:
        if not (hasattr(given, "__float__") or hasattr(given, "__complex__")):
            raise TypeError
        value = complex(given)
        return Reading(np.array(value if value.imag else value.real))
    inner = _read(name, array if np.ma.isMA(array) else np.asarray(array))
    return inner if inner.unit is not None else inner._replace(unit=units.written_unit(given))


def _read_array(name: str, array: np.ndarray) -> Reading:
    kind = array.dtype.kind
    if kind == "O":
        return _read_items(name, array.tolist()) if array.ndim else _read(name, array[()])
    if kind not in "iufc":
        raise TypeError
    epsilon = max(float(np.finfo(array.dtype).eps), EPSILON) if kind in "fc" else EPSILON
    return Reading(array.astype(complex if kind == "c" else float, copy=False), epsilon=epsilon)


def _read_items(name: str, items: Sequence[Any]) -> Reading:
    if set(map(type, items)) <= {float, int, np.float64}:
        return Reading(np.array(items, float))
    parts = [_read(name, item) for item in items]
    if any(part.labels is not None and part.data.ndim for part in parts):
        raise InputError(f"{name} is a list of labelled arrays: join them into one, with concat")
    present = {
        f"{name}[{i}]": part.unit
        for i, part in enumerate(parts)
        if part.unit is not None or part.mask is None or not part.mask.all()
    }
    unit, found = units.common_unit(present)
    factors = dict(zip(present, found, strict=True))
    data = np.stack([part.data * factors.get(f"{name}[{i}]", 1) for i, part in enumerate(parts)])
    mask = None
    if any(part.mask is not None for part in parts):
        mask = np.stack([np.zeros(p.data.shape, bool) if p.mask is None else p.mask for p in parts])
    return Reading(data, mask, unit, max(part.epsilon for part in parts))


def _masked(reading: Reading, mask: np.ndarray) -> Reading:
    return reading._replace(mask=np.asarray(mask if reading.mask is None else mask | reading.mask))
