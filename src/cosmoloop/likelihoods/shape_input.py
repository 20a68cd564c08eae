"""A user's shape as a function: its values, its symmetry and its scale invariance."""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from itertools import permutations
from typing import Any

import numpy as np

from cosmoloop.core import units
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inputs import read
from cosmoloop.likelihoods.shapes import Shape

# A smaller difference between two orderings, or two scales, is taken for numerical noise.
_TOLERANCE = 1e-3
_SCALES = (0.1931, 0.0577)  # 1/Mpc. No period in log k fits both ratios to k_max = 1
_SPOTS = np.array([0.03, 0.21, 0.47, 0.74, 0.999])  # where a call on arrays is checked


def evaluate(name: str, shape: Shape, momenta: Floats) -> Floats:
    """The shape on rows k1, k2, k3, refused unless it is real, finite and somewhere not zero."""
    values = values_of(name, shape, momenta)
    if not np.any(values):
        raise InputError(f"the shape {name!r} is zero everywhere, so it cannot be constrained")
    return values


def symmetrised(shape: Shape, name: str = "S") -> Shape:
    """The mean of the shape over the six orderings of its momenta."""
    return partial(_mean_over_orderings, name, shape)


def weighted_sum(shapes: Mapping[str, Shape], weights: Iterable[float]) -> Shape:
    terms = [(n, s, w) for (n, s), w in zip(shapes.items(), weights, strict=True) if w]

    def total(k1: Floats, k2: Floats, k3: Floats) -> Floats:
        momenta = np.stack(np.broadcast_arrays(k1, k2, k3)).astype(np.float64)
        flat = momenta.reshape(3, -1)
        values = sum(
            (w * values_of(name, s, flat) for name, s, w in terms), np.zeros(flat.shape[1])
        )
        return values.reshape(momenta.shape[1:])

    return total


def require_symmetric(name: str, shape: Shape, largest: float) -> None:
    """Try every ordering of some triangles whose longest side is `largest`."""
    triangles = largest * _probes()
    values = _orderings(name, shape, triangles)
    for i in np.flatnonzero(differ(values, values))[:1]:
        where = ", ".join(f"{k:.3g}" for k in triangles[:, i])
        raise InputError(
            f"the shape {name!r} is not symmetric: over the orderings of ({where}) it runs from "
            f"{values[:, i].min():.4g} to {values[:, i].max():.4g}. Sort the momenta inside it, or "
            "ask constrain_shape for their mean with symmetrise=True"
        )


def scale_dependence(name: str, shape: Shape) -> str:
    """An example of how the shape changes with the triangle's size, or "" if it does not."""
    scales = np.array([1.0, *_SCALES])
    triangles = _probes()[:, None] * scales[:, None]
    values = values_of(name, shape, triangles.reshape(3, -1)).reshape(len(scales), -1)
    for i in np.flatnonzero(differ(values, values))[:1]:
        where = ", ".join(f"{k:.3g}" for k in _probes()[:, i])
        j = np.abs(values[:, i] - values[0, i]).argmax()
        return (
            f"it is {values[0, i]:.4g} at ({where}), and {values[j, i]:.4g} when those momenta "
            f"are multiplied by {scales[j]:g}"
        )
    return ""


@cache
def _probes() -> Floats:
    """Scalene triangles, from nearly equilateral to squeezed and from isosceles to folded."""
    x = np.concatenate([np.linspace(0.93, 0.21, 11), np.geomspace(0.15, 0.004, 7)])
    share = 0.05 + 0.9 * (0.618 * np.arange(1, len(x) + 1) % 1)
    return np.stack([np.ones_like(x), 1 - share * np.minimum(x, 1 - x), x])


def differ(values: Floats, everywhere: Floats) -> Any:
    """For each column, whether its entries differ by more than noise."""
    size = np.abs(values).max(axis=0) + np.median(np.abs(everywhere))
    return np.ptp(values, axis=0) > _TOLERANCE * size


def _orderings(name: str, shape: Shape, momenta: Floats) -> Floats:
    every = np.hstack([momenta[list(order)] for order in permutations(range(3))])
    return values_of(name, shape, every).reshape(6, -1)


def _mean_over_orderings(name: str, shape: Shape, k1: Floats, k2: Floats, k3: Floats) -> Floats:
    momenta = np.stack(np.broadcast_arrays(k1, k2, k3)).astype(np.float64)
    values = _orderings(name, shape, momenta.reshape(3, -1))
    mean = values.mean(axis=0)
    mean[np.abs(mean) < 1e-14 * np.abs(values).max(axis=0)] = 0  # the orderings cancel
    return mean.reshape(momenta.shape[1:])


def values_of(name: str, shape: Shape, momenta: Floats) -> Floats:
    """As `evaluate`, for a shape that may be zero.

    A shape is what it gives for one triangle at a time. Its call on arrays is used only if that
    agrees: np.max([k1, k2, k3]) mixes the triangles, and np.vectorize cuts every value down to the
    type of the first.
    """
    if not callable(shape):
        raise InputError(f"the shape {name!r} must be a function of (k1, k2, k3)")
    if isinstance(shape, np.vectorize):
        return _one_by_one(name, shape.pyfunc, momenta)
    try:
        given: Any = shape(*momenta.copy())
    except InputError:
        raise
    except (TypeError, ValueError):  # it was written for numbers, with math.sqrt or max
        return _one_by_one(name, shape, momenta)
    is_lone = not isinstance(given, list | tuple) and np.ndim(given) == 0
    if is_lone or getattr(getattr(given, "dtype", None), "kind", "f") in "iub":
        return _one_by_one(name, shape, momenta)
    values = _real(name, given, momenta)
    if str(getattr(getattr(shape, "func", shape), "__module__", "")).startswith("cosmoloop."):
        return values
    tried = [*(_SPOTS * len(values)).astype(int), np.abs(values).argmax()]
    alone = _real(name, [_on_arrays(shape, momenta[:, i]) for i in tried], momenta[:, tried])
    if not differ(np.stack([alone, values[tried]]), values).any():
        return values
    values = _one_by_one(name, shape, momenta)
    if np.ptp(np.abs(values)) <= 1e-9 * np.abs(values).max():
        raise InputError(
            f"the shape {name!r} gives a triangle a value that depends on the others in the same "
            "call, as S / S.max() does. Divide by its value at one fixed triangle instead"
        )
    return values


def _one_by_one(name: str, shape: Any, momenta: Floats) -> Floats:
    try:
        try:
            given = [shape(*triangle) for triangle in momenta.T.tolist()]
        except (TypeError, AttributeError, IndexError):  # it was written for arrays
            given = [_on_arrays(shape, triangle) for triangle in momenta.T]
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"the shape {name!r} fails as S(k1, k2, k3): {error}") from error
    return _real(name, list(map(_number, given)), momenta)


def _on_arrays(shape: Shape, triangle: Floats) -> Any:
    given = shape(*triangle[:, None].copy())
    return _number(given[0] if np.ndim(given) == 1 else given)


def _number(given: Any) -> Any:
    """True and false stand for 1 and 0."""
    is_truth = isinstance(given, bool) or getattr(given, "dtype", None) == np.bool_
    return 1.0 * given if is_truth else given


def _real(name: str, given: Any, momenta: Floats) -> Floats:
    wrong = f"the shape {name!r} must give one real number for each triangle"
    try:
        reading = read(name, given)
    except InputError:
        raise InputError(wrong) from None
    values, factor = reading.data, units.factor(reading.unit, None)
    if factor is None:
        raise InputError(f"the shape {name!r} must be dimensionless, not in {reading.unit}")
    if np.any(reading.mask) or not np.all(np.isfinite(values)):
        raise InputError(
            f"the shape {name!r} is NaN, masked or infinite within Planck's range of momenta"
        )
    if reading.epsilon > _TOLERANCE / 10:
        raise InputError(f"the shape {name!r} is in half precision, which has too few digits")
    # An imaginary part is judged against the whole shape, whose real part passes through zero.
    if values.shape != momenta.shape[1:] or np.abs(values.imag).max() > 1e-12 * abs(values).max():
        raise InputError(wrong)
    return values.real * factor
