"""The fit of one or two parameters between their bounds, on which the signal depends in any way."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import xarray
from scipy.special import chdtrc, chdtri

from cosmoloop.core.datasets import described, stamp
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.inference import coupling
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.coverage import REACH, STEP, calibrated_rise, thinned, uncertain_rises
from cosmoloop.inference.exclusion import POOR_BELOW, cls_rise, log_cls
from cosmoloop.inference.fit import LEVELS, NOT_TESTED
from cosmoloop.inference.levels import CONFIDENCE, delta_chi_squared, read_confidence
from cosmoloop.inference.scan import along
from cosmoloop.inference.surface import FirstNodes, Mesh, Surface, read_bounds
from cosmoloop.likelihoods.likelihood import MISFIT_LIMIT

GOOD_TO = 0.01  # the relative error of a limit
_AIM = GOOD_TO / 4
REGIONS = 0.68, 0.95
_POLISHES = 3
_ENDS = "lower", "upper"
_SIDES = "first", "second"
MEANINGS = coupling.MEANINGS | {
    "parameter": "name of the parameter that is limited, with the other one free",
    "g_lower_at_bound": "whether the lower limit is only the end of the range that was computed",
    "g_upper_at_bound": "whether the upper limit is only the end of the range that was computed",
    "g_best_at_bound": "whether the best value is only the end of the range that was computed",
    "g_lower_1sigma_at_bound": "whether the least value with delta chi^2 <= 1 is only such an end",
    "g_upper_1sigma_at_bound": "whether the greatest one with delta chi^2 <= 1 is only such an end",
    "g_limits": "ends of each separate range that is allowed at the level `confidence`",
    "g_limits_other": "best value of the other parameter at each of those ends",
    "g_template_error": "relative error of the limits, from the interpolation of the signal",
    "g_converged": "whether the limits are good to 1%",
    "g_computed_share": "share of the range between the bounds in which the theory has a signal",
    "first": "value of the first parameter",
    "second": "value of the second parameter",
    "first_profile": "delta chi^2 of the first parameter, with the second at its best",
    "second_profile": "delta chi^2 of the second parameter, with the first at its best",
    "plane_delta_chi_squared": "chi^2 less its minimum, or NaN where the theory has no signal",
    "plane_confidence": "confidence level of the smallest region that holds this point",
}


class Whitening(Protocol):
    """The part of a `ShapeLikelihood` that is needed here."""

    @property
    def triangles(self) -> Floats: ...

    def whitened(self, values: Floats) -> tuple[Floats, Floats]: ...

    def misfit(self, values: Floats) -> Floats: ...


@dataclass(frozen=True)
class BoundedFit:
    """`trials` are whitened signals that stand for all those which could fit a sky of noise.

    `limits` has the values of the parameters at each end of an interval that is not a bound.
    """

    dataset: xarray.Dataset
    trials: Floats
    limits: list[dict[str, float]]


def fit_bounded(
    signal: Callable[[dict[str, float]], Floats],
    likelihood: Whitening,
    bounds: Mapping[str, Any],
    confidence: float | str = CONFIDENCE,
    first: FirstNodes | None = None,
) -> BoundedFit:
    """`signal` gives f_NL S at the likelihood's `triangles`, for values of the names in `bounds`.

    Where it raises an `InputError` the theory has no signal, and the attribute `notes` says why.
    With two parameters, each variable of a limit lies along `parameter` (docs/constraints.md).
    `first` gives the nodes from which to start, if evenly spaced ones could miss a feature.
    """
    axes, level = read_bounds(bounds), read_confidence(confidence)
    if len(axes) not in (1, 2):
        raise InputError(
            f"one or two parameters can be fitted, not {len(axes)}. For more, use Cobaya with "
            "cosmoloop.cobaya.Bispectrum"
        )
    names, refusals, misfits = [axis.name for axis in axes], [], {}

    def whitened(values: tuple[float, ...]) -> Floats | None:
        point = dict(zip(names, values, strict=True))
        try:
            found = np.asarray(signal(point), float)
            if not np.isfinite(found).all():
                raise InputError("the signal is not finite")
        except InputError as error:
            refusals.append(f"at {', '.join(f'{n} = {v:.4g}' for n, v in point.items())}, {error}")
            return None
        misfits[values] = likelihood.misfit(found[None]).item() if found.any() else 0.0
        return likelihood.whitened(found)[0]

    data = likelihood.whitened(np.zeros(likelihood.triangles.shape[1]))[1]
    highest = float(chdtri(2, min(1 - level, 0.04))) + 1
    surface = Surface(whitened, data, axes, highest, first or FirstNodes.even(len(axes)))
    if not surface.refine():
        raise InputError(f"no value between the bounds gives a signal: {refusals[0]}")
    for polish in range(_POLISHES + 1):
        mesh = _with_best(surface, surface.mesh(STEP if len(axes) > 1 else STEP / 2))
        profiles = [Profile(surface, mesh, i, level) for i in range(len(axes))]
        doubtful = [place for each in profiles for place, e in each.errors.items() if e > _AIM]
        if not (doubtful and surface.converged) or polish == _POLISHES:
            break
        surface.refine([[place[i] for place in doubtful if i < len(axes)] for i in (0, 1)])
    at_limits = [misfits.get(surface.values(p), 0) for each in profiles for p in each.errors]
    represented = max(at_limits, default=0) <= MISFIT_LIMIT
    dataset = _dataset(profiles, {"represented": represented, "weak": not represented})
    note = f"Part of the range has no signal, and is left out: {refusals[0]}" if refusals else ""
    dataset.attrs = stamp("bounded_fit") | {"confidence": level, "notes": note}
    trials = mesh.signals[np.linalg.norm(mesh.signals, axis=-1) < REACH]
    ends = [dict(zip(names, surface.values(p), strict=True)) for e in profiles for p in e.errors]
    return BoundedFit(described(dataset, MEANINGS), thinned(trials) @ surface.basis, ends)


@dataclass(frozen=True)
class Profile:
    """The chi^2 of the parameter number `index`, with the other, if there is one, at its best."""

    surface: Surface
    whole: Mesh
    index: int
    confidence: float

    @cached_property
    def mesh(self) -> Mesh:
        return self.whole.transposed() if self.index else self.whole

    @cached_property
    def _profile(self) -> tuple[Floats, Floats, Floats]:
        return self.mesh.profile()

    @property
    def least(self) -> float:
        return float(self._profile[0].min())

    @property
    def rises(self) -> Floats:
        return self._profile[0] - self.least

    @property
    def values(self) -> Floats:
        return self._value(self.mesh.places[0])

    def _value(self, place: Any) -> Any:
        return self.surface.axes[self.index].value(place)

    @cached_property
    def trials(self) -> Floats:
        best = self._profile[2][self.rises.argmin()]
        signals, chi_squared = self.mesh.signals, self.mesh.chi_squared
        near = np.linalg.norm(signals - best, axis=-1) < 12
        step = STEP if len(self.surface.axes) > 1 else STEP / 4
        return thinned(signals[near | (chi_squared < self.least + 100)], step)

    @cached_property
    def calibrated(self) -> Floats:
        """The rises. The correction is smooth, so it is found at some places and interpolated."""
        rises, signals = self.rises, self._profile[2]
        low, high = uncertain_rises(self.trials, delta_chi_squared(self.confidence))
        (open_,) = np.nonzero((rises > 0.7 * low) & (rises < 1.3 * high))
        if not open_.size:
            return rises
        steps = np.linalg.norm(np.diff(signals[open_], axis=0), axis=1) / (2 * STEP) + 0.03
        path = np.cumsum([0, *(steps + 2 * (np.diff(open_) > 1))])
        last = np.diff(np.floor(path), append=np.inf) > 0
        chosen = last & (np.diff(open_, append=np.inf) > 1) | (np.diff(path // 1, prepend=-1) > 0)
        ratios = []
        for i in open_[chosen]:
            line = self.mesh.signals[i]
            rivals = np.vstack([signals[i], line[~np.isnan(line[:, 0])]]) if len(line) > 1 else None
            ratios.append(calibrated_rise(self.trials, signals[i], rises[i], 1, rivals) / rises[i])
        found = rises.copy()
        found[open_] *= np.interp(path, path[chosen], ratios)
        return found

    @cached_property
    def best_cls(self) -> float:
        return math.exp(log_cls(self._profile[2][self.rises.argmin()], self.surface.data))

    @cached_property
    def deciding(self) -> Floats:
        """The rises that set the limits. Past a poor best fit, CLs may exclude a value sooner."""
        if self.best_cls >= POOR_BELOW:
            return self.calibrated
        signals = np.concatenate([self.mesh.signals, self._profile[2][:, None]], axis=1)
        mildest = np.fmin.reduce(cls_rise(signals, self.surface.data), axis=1)
        return np.fmax(self.calibrated, mildest)

    def _ends(self, rises: Floats, level: float) -> list[tuple[float, int, bool]]:
        """The place of each, the nearest allowed row, and whether the range ends there too."""
        places, heights = self.mesh.places[0], np.sqrt(np.pad(rises, 1, constant_values=np.inf))
        ends: list[tuple[float, int, bool]] = []
        for gap in np.flatnonzero(np.diff(heights <= math.sqrt(level))).tolist():
            inside, outside = (gap, gap + 1) if len(ends) % 2 else (gap + 1, gap)
            if math.isinf(heights[outside]):
                ends.append((float(places[inside - 1]), inside - 1, True))
                continue
            pair = np.array([inside, outside])
            place = np.interp(math.sqrt(level), heights[pair], places[pair - 1])
            ends.append((float(place), inside - 1, False))
        return ends

    @cached_property
    def _usual(self) -> list[tuple[float, int, bool]]:
        return self._ends(self.rises, delta_chi_squared(self.confidence))

    @cached_property
    def limits(self) -> list[tuple[float, int, bool]]:
        """A usual end is kept if calibration changes the rise there by under 1%.

        There are none if every value is excluded.
        """
        moved = self._ends(self.deciding, delta_chi_squared(self.confidence))
        same = {
            row: end
            for end in self._usual
            if abs(self.deciding[end[1]] - self.rises[end[1]]) <= 0.01 * self.rises[end[1]]
            for row in range(end[1] - 1, end[1] + 2)
        }
        kept = [same.get(end[1], end) for end in moved]
        return kept if len(set(kept)) == len(set(moved)) else moved

    def _other(self, place: float) -> float:
        """The best place of the other parameter."""
        places = [np.array([place]), self.mesh.places[1]]
        line = self.surface.at(places[::-1]).transposed() if self.index else self.surface.at(places)
        return float(line.profile()[1][0])

    @cached_property
    def errors(self) -> dict[tuple[float, float], float]:
        """The relative error of each limit, from a direct evaluation there, by its two places."""
        found, surface, (places, _) = {}, self.surface, self.mesh.places
        ends = [self._value(place) for place, _, _ in self.limits]
        for number, (place, row, is_bound) in enumerate(self.limits):
            pair = (self._other(place), place) if self.index else (place, self._other(place))
            if is_bound or math.isnan(sum(pair)) or (exact := surface.exact(pair)) is None:
                continue
            own = surface.at([np.array([t]) for t in pair]).signals[0, 0] @ surface.basis
            change = abs((exact - own) @ (exact + own - 2 * surface.whole_data))
            rows = [row, row + (1 if number % 2 else -1)]
            step = max(np.ptp(rises[rows]) for rises in (self.rises, self.deciding))
            run = float(np.ptp(self._value(places[rows])) / step)  # for each unit of chi^2
            size = min(abs(ends[number]), abs(ends[number] - ends[number ^ 1]) / 2)
            size = max(size, 0.1 * run)
            found[pair] = change * run / (size or math.inf)
        return found

    def variables(self, pieces: int) -> dict[str, Any]:
        best = int(self.rises.argmin())
        beside_best = np.pad(self.rises, 1, constant_values=np.inf)[[best, best + 2]]
        found: dict[str, Any] = {"best": self.values[best]}
        found["best_at_bound"] = bool(np.isinf(beside_best).any())
        kinds = [self._ends(self.rises, level) for level in LEVELS] + [self.limits]
        for suffix, ends in zip(("", "_2sigma", "_limit"), kinds, strict=True):
            found[f"disjoint{suffix}"] = len(ends) > 2
            for name, index in zip(_ENDS, (0, -1), strict=True):
                found[name + suffix] = self._value(ends[index][0]) if ends else math.nan
        for name, index in zip(_ENDS, (0, -1), strict=True):
            found[f"{name}_1sigma_at_bound"] = kinds[0][index][2]
            found[f"{name}_at_bound"] = bool(self.limits) and self.limits[index][2]
        gain = self.surface.data @ self.surface.data - self.least
        error, places = max(self.errors.values(), default=0.0), [end[0] for end in self.limits]
        others = self.surface.axes[-1 - self.index].value([*map(self._other, places)])
        exists = np.isfinite(self.mesh.chi_squared).astype(float)
        for own in self.mesh.places[::-1]:
            exists = np.trapezoid(exists, own) if len(own) > 1 else exists[..., 0]
        lists = {"limits": self._value(places)}
        lists |= {"limits_other": others} if len(self.surface.axes) > 1 else {}
        for name, ends in lists.items():
            found[name] = np.append(ends, [np.nan] * (2 * pieces - len(ends))).reshape(-1, 2)
        return found | {
            "significance": math.sqrt(max(gain, 0)),
            "excess_chi_squared": max(-gain, 0.0),
            "best_cls": self.best_cls,
            "excluded_everywhere": not self.limits,
            "calibrated": self.limits != self._usual and self.best_cls >= POOR_BELOW,
            "template_error": error,
            "converged": self.surface.converged and error <= GOOD_TO,
            "computed_share": float(exists),
            "absorbed": False,
            "verdict": NOT_TESTED,
        }


def _with_best(surface: Surface, mesh: Mesh) -> Mesh:
    """The same, with the best fit among its points."""
    zoom = mesh
    for _ in range(3):
        chi_squared, others, _ = zoom.profile()
        row = int(chi_squared.argmin())
        best = zoom.places[0][row], others[row]
        near = zoom.places[0][max(row - 2, 0) : row + 3]
        zoom = surface.at([np.union1d(np.linspace(near[0], near[-1], 21), best[0]), mesh.places[1]])
    return surface.at([np.union1d(own, t) for own, t in zip(mesh.places, best, strict=True)])


def _dataset(profiles: list[Profile], common: dict[str, Any]) -> xarray.Dataset:
    pieces = max(2, *(len(profile.limits) for profile in profiles)) // 2
    rows: list[Variables] = [
        {
            f"g_{name}": (("piece", "end")[: np.ndim(value)], value)
            for name, value in (profile.variables(pieces) | common).items()
        }
        for profile in profiles
    ]
    curves = [np.where(np.isinf(profile.rises), np.nan, profile.rises) for profile in profiles]
    coordinates: dict[str, Any] = {"end": list(_ENDS)}
    if len(profiles) == 1:
        variables = rows[0] | {"delta_chi_squared": (("g",), curves[0])}
        return xarray.Dataset(variables, coordinates | {"g": profiles[0].values})
    variables = along("parameter", rows)
    coordinates["parameter"] = [axis.name for axis in profiles[0].surface.axes]
    for side, profile, curve in zip(_SIDES, profiles, curves, strict=True):
        coordinates[side], variables[f"{side}_profile"] = profile.values, ((side,), curve)
    rises = np.maximum(profiles[0].mesh.chi_squared - profiles[0].least, 0)
    rises[np.isinf(rises)] = np.nan
    variables["plane_delta_chi_squared"] = _SIDES, rises
    deciding = _calibrated_plane(profiles[0], rises)
    if profiles[0].best_cls < POOR_BELOW:
        deciding = np.maximum(
            deciding, cls_rise(profiles[0].mesh.signals, profiles[0].mesh.data, 2)
        )
    variables["plane_confidence"] = _SIDES, 1 - chdtrc(2, deciding)
    return xarray.Dataset(variables, coordinates)


def _calibrated_plane(profile: Profile, rises: Floats) -> Floats:
    """The correction is found at signals half a sigma apart, and smoothed between them."""
    mesh, top = profile.mesh, delta_chi_squared(max(*REGIONS, profile.confidence))
    open_ = rises < 1.3 * max(uncertain_rises(profile.trials, top)[1], top + 3)
    signals = mesh.signals[open_]
    chosen = thinned(signals, 0.5)
    chosen = thinned(chosen, 0.5 * max(len(chosen) / 400, 1) ** 0.5)
    own = np.sum((chosen - mesh.data) ** 2, axis=1) - profile.least
    own = np.maximum(own, 0.3)
    pairs = zip(chosen, own.tolist(), strict=True)
    shifts = np.sqrt([calibrated_rise(profile.trials, *pair, 2) for pair in pairs]) - np.sqrt(own)
    smooth = []
    for part in np.array_split(signals, 1 + len(signals) // 4000):
        closeness = (2 * part @ chosen.T - np.sum(chosen**2, axis=1)) / 0.1
        weights = np.exp(closeness - closeness.max(axis=1, keepdims=True))
        smooth.append(weights @ shifts / weights.sum(axis=1))
    found = rises.copy()
    found[open_] = np.maximum(np.sqrt(rises[open_]) + np.concatenate(smooth), 0) ** 2
    return found
