"""A shape as a short sum of products, which is what the estimators for CMB maps need."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar, real_array, real_number
from cosmoloop.core.products import atomic
from cosmoloop.likelihoods.planck import PIVOT

_FORMAT, _VERSION = "cosmoloop separable sum", 1
_DEFINITION = (
    "S = sum_i weights_i (alpha_i(k1) beta_i(k2) beta_i(k3) + 2 cyclic) / 3, with k in 1/Mpc, and "
    "B_zeta = (18/5) f_NL (P1 P2 P3)^(2/3) S. error is the relative root mean square of what it "
    "misses."
)
_ARRAYS, _NUMBERS = ("k", "weights", "alpha", "beta"), ("error", "rtol")


@usual_arithmetic
@dataclass(frozen=True, eq=False)
class SeparableSum:
    """S = sum_i weights[i] (alpha_i(k1) beta_i(k2) beta_i(k3) + 2 cyclic) / 3. It can be called.

    `alpha` and `beta` are [term, momentum] at the momenta `k`, in 1/Mpc. They are interpolated in
    log k, and are constant beyond its ends. `error` is the relative root mean square of what the
    sum misses of the shape, and `description` says which shape that is.
    """

    k: Floats = field(repr=False)
    weights: Floats = field(repr=False)
    alpha: Floats = field(repr=False)
    beta: Floats = field(repr=False)
    error: float
    rtol: float
    description: dict[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return self.error <= self.rtol

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.description.get("notes", ()))

    def __call__(self, k1: Numbers, k2: Numbers, k3: Numbers) -> Any:
        momenta = np.broadcast_arrays(*(real_array("a momentum", k) for k in (k1, k2, k3)))
        (a1, b1), (a2, b2), (a3, b3) = map(self._factors, momenta)
        return np.tensordot(self.weights, a1 * b2 * b3 + b1 * (a2 * b3 + b2 * a3), 1)[()] / 3

    def for_polyspec(self) -> tuple[Floats, Callable[..., Any], Callable[..., Any]]:
        """One entry of `neural_inputs` of PolySpec's `BSpecTemplate`: weights, alpha and beta.

        The last two are functions of k and of the term's number.
        """
        return self.weights.copy(), partial(self._factor, 0), partial(self._factor, 1)

    def for_ksw(self, ns: Scalar = 1.0, pivot: Scalar = PIVOT) -> dict[str, Any]:
        """The arguments of `ksw.Shape`. `ns` and `pivot` give it the power spectrum's tilt."""
        tilt, pivot = 2 * (real_number("ns", ns) - 1) / 3, real_number("pivot", pivot)

        def function(which: int, term: int, k: Floats) -> Floats:
            return self._factor(which, k, term) * (k / pivot) ** tilt / k**2

        terms = range(len(self.weights))
        return {
            "funcs": [partial(function, which, term) for term in terms for which in (0, 1)],
            "rule": [(2 * term + 1, 2 * term + 1, 2 * term) for term in terms],
            "amps": self.weights.tolist(),
            "name": str(self.description.get("shape", "S")),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz archive, which NumPy reads without cosmoloop."""
        arrays: dict[str, Any] = {name: getattr(self, name) for name in (*_ARRAYS, *_NUMBERS)}
        arrays |= {"format": _FORMAT, "format_version": _VERSION, "definition": _DEFINITION}
        try:
            with atomic(Path(path).expanduser().resolve()) as hidden, hidden.open("wb") as file:
                np.savez(file, description=json.dumps(self.description), **arrays)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> SeparableSum:
        """The inverse of `save`."""
        try:
            with np.load(io.BytesIO(Path(path).expanduser().read_bytes())) as file:
                if file["format"] != _FORMAT or file["format_version"] != _VERSION:
                    raise ValueError(f"its format is not version {_VERSION}")
                given: dict[str, Any] = {name: file[name] for name in _ARRAYS}
                given |= {name: float(file[name]) for name in _NUMBERS}
                return cls(**given, description=json.loads(str(file["description"])))
        except Exception as error:  # NumPy and zipfile report damage by many kinds of exception.
            raise InputError(f"cannot read {path} as a {_FORMAT}: {error}") from None

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(np.log(self.k), np.stack([self.alpha, self.beta]), axis=2)

    def _factors(self, k: Any) -> Floats:
        return np.asarray(self._spline(np.log(np.clip(np.float64(k), self.k[0], self.k[-1]))))

    def _factor(self, which: int, k: Any, term: int) -> Any:
        return self._factors(k)[which, term]
