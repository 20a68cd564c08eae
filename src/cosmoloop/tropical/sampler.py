"""Importance sampling of one convergent sum of terms over the cones of its fan (Appendix B.1).

In a cone with rays r_i the point is z = apex + sum_i c_i r_i, with c_i drawn from the density
rate_i exp(-rate_i c_i). A cone is drawn in proportion to its tropical weight, det / prod rate_i.
The paper has rate = A. Here short pilot runs lower each rate to fit the integrand. A lower rate
keeps the weights bounded, even with the logarithms that an expansion in eps brings.
"""

import math

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Complexes, Floats
from cosmoloop.core.threads import thread_map
from cosmoloop.tropical.continuation import Terms
from cosmoloop.tropical.contour import (
    crossover_distances,
    find_peak,
    rotation_is_safe,
    saddle_offset,
)
from cosmoloop.tropical.kernel import Integrand, Plan, replicate
from cosmoloop.tropical.lattices import LARGEST_LATTICE, generators
from cosmoloop.tropical.polynomials import Integral, complex_parts

FEWEST_REPLICATES = 64
MOST_PILOTS = 12
_WORK_A_THREAD = 2_000_000  # in units of `Sampler.cost`: less is not worth starting a thread for


class Sampler:
    """Independent estimates of an integral's coefficients in eps, which can be refined.

    `estimates` has a row for each replicate and a column for each power from `terms.lowest`.
    `samples` counts every evaluation of the integrand, and `cost` is that of one, in monomials.
    """

    def __init__(self, integral: Integral, terms: Terms, seed: np.random.SeedSequence) -> None:
        self._fan, self._terms, self._integral = terms.fan, terms, integral
        self._random = np.random.default_rng(seed)
        self._apex = find_peak(integral, terms)
        self.samples, self.size = 0, 0
        self.estimates = np.empty((0, terms.series.shape[1]), dtype=np.complex128)
        dimension = self._fan.dimension

        self.rotated = bool(terms.decays.imag.any()) and rotation_is_safe(terms, self._apex)
        decays = np.abs(terms.decays) if self.rotated else terms.decays.real
        self._angles = -np.angle(terms.decays) * self.rotated
        self._highest_rates = decays * max(0.5, 1 - 0.8 / math.sqrt(dimension))
        normals = self._fan.rays[:, :dimension]
        stiffness = np.sqrt(np.sum(normals @ self._apex.curvature * normals, axis=1))
        self._rates = np.clip(stiffness, self._highest_rates / 100, self._highest_rates)
        self.cost = (10 + len(self._fan.monomials) + 2 * len(terms.shifts)) * (1 + self.rotated)

        self._move_apex(np.zeros(dimension))
        self._fit_rates()
        if terms.decays.imag.any() and not self.rotated:
            self._approach_saddle()
        self._cover_distant_peaks()
        # The weights have longer tails in more dimensions, and an error bar needs more points.
        self.restart(int(128 * 2 ** (dimension / 2)))

    @property
    def rounding(self) -> float:
        """A bound on the relative error from floating point."""
        return 1e-14 * (10 + abs(self._log_scale) + float(np.abs(self._integrand.exponents).sum()))

    def restart(self, size: int) -> None:
        """Replace the estimates by the fewest replicates, of about `size` points each."""
        self._current = self._plan(size)
        self.size = math.ceil(self._current.counts.sum())
        self.estimates = self.estimates[:0]
        self.extend(FEWEST_REPLICATES)

    def extend(self, count: int) -> None:
        """Add replicates. Each has its own key, so the threads do not affect the result."""
        integrand, plan, no_record = self._integrand, self._current, np.empty((0, 0))

        def run(keys: np.ndarray) -> list[Complexes]:
            return [replicate(integrand, plan, key, no_record) for key in keys]

        jobs = min(count, 1 + count * self.size * self.cost // _WORK_A_THREAD)
        sums = np.concatenate(thread_map(run, np.array_split(self._keys(count), jobs)))
        with np.errstate(all="ignore"):
            estimates = sums * np.exp(self._log_scale)
        largest = np.abs(estimates).max()
        if not 1e-300 < largest < 1e300 and sums.any():
            raise InputError("the integral is past the range of floating point: rescale it")
        self.estimates = np.concatenate([self.estimates, estimates])
        self.samples += count * self.size

    def _keys(self, count: int) -> np.ndarray:
        return self._random.integers(2**64, size=count, dtype=np.uint64)

    def _move_apex(self, offset: Floats) -> None:
        """Put the apex at the peak plus i `offset`, and measure the integrand from there."""
        fan, terms, starts = self._fan, self._terms, self._fan.starts
        phases = fan.monomials @ offset
        middles = (np.maximum.reduceat(phases, starts) + np.minimum.reduceat(phases, starts)) / 2
        logs = self._apex.logs + 1j * np.concatenate([offset, middles])
        exponents, slopes = complex_parts(self._integral.exponents)
        log_terms = terms.shifts @ logs
        largest = np.max(log_terms.real + np.log(np.abs(terms.series).max(axis=1)))
        self._log_scale = exponents @ logs + largest
        self._integrand = Integrand(
            starts=np.append(starts, len(fan.monomials)),
            monomials=np.hstack([fan.monomials, -np.eye(len(starts))[fan.owners]]),
            log_shares=self._apex.log_shares,
            phases=np.exp(1j * (phases - middles[fan.owners])),
            exponents=exponents,
            slopes=slopes,
            slope_at_apex=complex(slopes @ logs),
            shifts=terms.shifts.astype(np.float64),
            series=np.ascontiguousarray(terms.series * np.exp(log_terms - largest)[:, None]),
            rotated=self.rotated,
            off_axis=self.rotated or bool(offset.any()),
        )

    def _log_weights(self, rates: Floats) -> Complexes:
        """The cones' tropical weights, with the phases of their rotation."""
        log_steps = 1j * self._angles - np.log(rates)
        return np.log(self._fan.volumes) + log_steps[self._fan.cones].sum(axis=1)

    def _plan(self, size: int) -> Plan:
        fan = self._fan
        log_weights = self._log_weights(self._rates)
        weights = np.exp(log_weights.real - log_weights.real.max())
        counts = np.maximum(weights * (size / weights.sum()), 1e-12)
        rounded = np.minimum(2 ** np.round(np.log2(counts)), LARGEST_LATTICE)
        counts = np.where(counts < 1, counts, rounded)
        steps = fan.rays.T * np.exp(1j * self._angles) / self._rates
        parts = np.ascontiguousarray([steps.real, steps.imag])
        lattices = generators(int(counts.max()), fan.dimension)
        return Plan(fan.cones, counts, log_weights - np.log(counts), parts, lattices)

    def _pilot(self, plan: Plan, key: np.uint64) -> Floats:
        record = np.zeros((math.ceil(plan.counts.sum()) + 1, 2 + self._fan.dimension))
        replicate(self._integrand, plan, key, record)
        self.samples += len(record)
        return record

    def _pilot_size(self) -> int:
        return min(16384, 32 * (len(self._rates) + 4 * self._fan.dimension))

    def _fit_rates(self) -> None:
        """Match the mean of each c_i to its mean under the modulus of the integrand."""
        for key in self._keys(MOST_PILOTS):
            record = self._pilot(self._plan(self._pilot_size()), key)
            rays = self._fan.cones[record[:, 0].astype(np.int64)].ravel()
            weights = np.repeat(record[:, 1] / (record[:, 1].max() or 1), self._fan.dimension)
            mass, spread, moment = (
                np.bincount(rays, w, len(self._rates)) + 1e-100
                for w in (weights, weights**2, weights * record[:, 2:].ravel())
            )
            effective = mass**2 / spread
            stretch = (moment / mass) ** (effective / (effective + 2))
            previous, self._rates = (
                self._rates,
                np.minimum(self._rates / stretch, self._highest_rates),
            )
            if np.average(np.log(self._rates / previous) ** 2, weights=mass) < 0.1**2:
                break

    def _cover_distant_peaks(self) -> None:
        """Lower the rates if there is weight that the fitted ones would almost never meet.

        With coefficients of very different sizes, numerators or sums of terms can raise a second
        peak, which the error bar would know nothing of. A pilot out to the last crossover of the
        monomials finds it, and the rates with the least second moment on both pilots are kept.
        """
        fan, fitted = self._fan, self._rates
        distances = np.maximum(crossover_distances(fan, self._apex), 1e-9)
        if fan.dimension <= 3:
            # Lattices are so accurate here that even a slight peak matters, and width is cheap.
            self._rates = fitted = np.minimum(fitted, 5 / distances)
        excess = np.maximum(distances * fitted / 2, 1)
        if excess.max() < 2:
            return
        candidates = [fitted / excess**fraction for fraction in np.linspace(0, 1, 7)]
        log_totals = [np.logaddexp.reduce(self._log_weights(rates).real) for rates in candidates]
        moments = []
        for index, key in zip((0, -1), self._keys(2), strict=True):
            self._rates = candidates[index]
            plan = self._plan(max(self._pilot_size(), 4096))
            record = self._pilot(plan, key)
            record = record[record[:, 1] > 0]
            cones = record[:, 0].astype(np.int64)
            rays, s = fan.cones[cones], record[:, 2:]
            # The logarithm of f^2 over the pilot's density
            squares = 2 * np.log(record[:, 1]) - plan.weights.real[cones] - s.sum(axis=1)
            decays = [np.sum(s * (rates / self._rates)[rays], axis=1) for rates in candidates]
            moments.append(np.logaddexp.reduce(squares + decays, axis=1) + log_totals)
        self._rates = candidates[np.max(moments, axis=0).argmin()]

    def _approach_saddle(self) -> None:
        """Go as far towards the saddle as lowers the integral of the modulus."""
        offset = saddle_offset(self._terms, self._apex)
        plan, (key,) = self._plan(self._pilot_size()), self._keys(1)
        sizes = {}
        for fraction in (0, 0.25, 0.5, 0.75, 1):
            self._move_apex(fraction * offset)
            norm = math.hypot(*self._pilot(plan, key)[:, 1])
            sizes[fraction] = self._log_scale.real + math.log(norm or 1e-300)
        self._move_apex(min(sizes, key=sizes.__getitem__) * offset)
        self._fit_rates()
