"""Compress an expansion in separable modes to a few terms alpha(k1) beta(k2) beta(k3)."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.blas import dtrmm

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods.fisher.modes import Modes

_POWERS = np.arange(-1, 2.5, 0.5)  # a new term starts as k1^a (k2 k3)^(-a/2), for the best few a
_STARTS, _TRIAL_STEPS, _STEPS = 3, 15, 100
_PENALTY = 1e-9  # on the factors' squares, against large terms that cancel


class Compression:
    """Least squares, by Levenberg and Marquardt's method, in the norm of the modes' own fit."""

    def __init__(self, modes: Modes, coefficients: Floats) -> None:
        _, norms, upper = modes.normalised
        self._indices = p, q, s = modes.indices.T
        k = np.geomspace(modes.triangles.min(), modes.triangles.max(), 200)
        powers = (k / k[-1]) ** np.outer([1, -0.5], _POWERS).reshape(-1, 1)
        fitted = np.linalg.lstsq((modes.functions(k) * k).T, (powers * k).T)[0].T
        self._starts = fitted.reshape(2, len(_POWERS), 1, -1).swapaxes(0, 1)
        orderings = np.choose((p > q).astype(int) + (q > s), [1, 3, 6])
        target = upper @ (coefficients * norms)
        self.size = float(np.linalg.norm(target))
        self._target = target / self.size
        # In units of the first mode's norm, the factors of a good fit are of order one.
        self.size /= norms[0]
        self._matrix = np.asfortranarray(upper * (norms * orderings / 3 / norms[0]))

    def growing(self) -> Iterator[Floats]:
        """[alpha or beta, term, function], with one more term each time. They omit `size`."""
        random, factors = np.random.default_rng(0), self._starts[0, :, :0]
        vectors = np.array([self._residual(start) + self._target for start in self._starts])
        lengths = np.linalg.norm(vectors, axis=1)
        while True:
            overlaps = -vectors @ self._residual(factors) / lengths
            added = [
                self._starts[i] * np.cbrt(overlaps[i] / lengths[i])
                for i in np.argsort(-np.abs(overlaps))[: _STARTS - 1]
            ]
            noise = random.standard_normal(added[0].shape)
            added.append(0.1 * noise * 0.5 ** np.arange(noise.shape[2]))
            trials = [self._improved(np.hstack([factors, new]), _TRIAL_STEPS) for new in added]
            factors = self._improved(min(trials, key=self._cost), _STEPS)
            yield factors

    def _residual(self, factors: Floats) -> Floats:
        (a, b), (p, q, s) = factors.transpose(0, 2, 1), self._indices
        terms = a[p] * b[q] * b[s] + b[p] * (a[q] * b[s] + b[q] * a[s])
        return self._matrix @ terms.sum(axis=1) - self._target

    def _cost(self, factors: Floats) -> float:
        return float(np.sum(self._residual(factors) ** 2) + _PENALTY * np.sum(factors**2))

    def _jacobian(self, factors: Floats) -> Floats:
        (a, b), rows = factors.transpose(0, 2, 1), np.arange(len(self._target))
        slopes = np.zeros((len(rows), *factors.shape))
        for shift in range(3):
            p, q, s = np.roll(self._indices, shift, axis=0)
            slopes[rows, 0, :, p] += b[q] * b[s]
            slopes[rows, 1, :, p] += a[q] * b[s] + b[q] * a[s]
        return dtrmm(1.0, self._matrix, slopes.reshape(len(rows), -1))

    def _improved(self, factors: Floats, steps: int) -> Floats:
        cost, damping, unit = self._cost(factors), 1.0, np.eye(factors.size)
        for _ in range(steps):
            jacobian = self._jacobian(factors)
            normal = jacobian.T @ jacobian
            slope = self._residual(factors) @ jacobian + _PENALTY * factors.ravel()
            while damping < 1e6:
                root = cho_factor(normal + (damping + _PENALTY) * unit, check_finite=False)
                trial = factors - cho_solve(root, slope).reshape(factors.shape)
                if (lower := self._cost(trial)) < cost:
                    break
                damping *= 5
            else:
                break
            factors, gain, cost = trial, 1 - lower / cost, lower
            if gain < 1e-3 and damping < 1e-8:
                break
            damping = max(damping / 7, 1e-12)
        return factors
