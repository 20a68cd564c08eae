"""The fits of a scan's points, in shards that can be stored."""

import json
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import xarray as xr

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.progress import tracked
from cosmoloop.core.saves import Saves
from cosmoloop.inference.coverage import thinned
from cosmoloop.inference.look_elsewhere import largest_gains
from cosmoloop.likelihoods.likelihood import ShapeLikelihood
from cosmoloop.studies.direct.point import PREFIXES, PointFit, fit_point
from cosmoloop.studies.direct.study import DirectStudy
from cosmoloop.studies.validity.checks import Check
from cosmoloop.templates import packed
from cosmoloop.templates import shards as sharing
from cosmoloop.templates.template import Template

_SHARD = "cosmoloop direct shard"
# Each search of the skies with no signal: its variable, and how its results are named.
SEARCHES = {
    "g": ("g_significance", "{}"),
    "marginalised": ("marginalised_significance", "marginalised_{}"),
    "f_nl": ("significance", "f_nl_{}"),
    "f_nl_marginalised": ("significance_marginalised", "f_nl_{}_marginalised"),
}

Factors = tuple[Floats, Floats]


@dataclass(frozen=True)
class Shard:
    """`gains` are, for each of the searches, the most that chi^2 falls on each sky of noise."""

    points: list[PointFit]
    gains: Floats

    def to_dataset(self, index: int, count: int) -> xr.Dataset:
        stored = _pack_points(self.points).assign(gains=(("search", "sky"), self.gains))
        return described(stored).assign_attrs(sharing.header(_SHARD, index, count))

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "Shard":
        return cls(_unpack_points(stored), stored["gains"].values)


@dataclass(frozen=True)
class _Finished:
    """One point's fit, and the signals with which it takes part in each of the searches."""

    point: PointFit
    trials: dict[str, Factors]

    @classmethod
    def of(cls, point: PointFit) -> "_Finished":
        trials = {name: _factors(each, name in PREFIXES) for name, each in point.signals.items()}
        return cls(replace(point, signals={}), trials)

    def to_dataset(self) -> xr.Dataset:
        variables = {}
        for search, (components, axes) in self.trials.items():
            trial, direction = f"{search}_trial", f"{search}_direction"
            variables[f"{search}_components"] = (trial, direction), components
            variables[f"{search}_axes"] = (direction, "datum"), axes
        return _pack_points([self.point]).assign(variables)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "_Finished":
        trials = {
            search: (stored[f"{search}_components"].values, stored[f"{search}_axes"].values)
            for search in SEARCHES
            if f"{search}_axes" in stored
        }
        return cls(_unpack_points(stored)[0], trials)


@one_blas_thread()
def fit_shard(
    study: DirectStudy,
    likelihood: ShapeLikelihood,
    seed: int,
    index: int = 0,
    count: int = 1,
    progress: Callable[[int, int], None] | None = None,
    saves: Saves | None = None,
) -> Shard:
    """Every `count`-th point from `index`. A point that is among the `saves` is not fitted anew."""
    if not hasattr(likelihood, "whitened"):
        raise InputError("this fit needs one of cosmoloop's likelihoods, not only a `measure`")

    def finish(number: int) -> _Finished:
        def fit() -> _Finished:
            return _Finished.of(fit_point(study, study.cases[number], likelihood))

        if saves is None:
            return fit()
        return _Finished.from_dataset(saves.piece(f"point_{number}", lambda: fit().to_dataset()))

    numbers, finished = range(index, len(study.cases), count), []
    for number in tracked(numbers, "points"):
        finished.append(finish(number))
        if progress:
            progress(len(finished), len(numbers))
    gains = []
    for search in SEARCHES:
        trials = [each.trials[search] for each in finished if search in each.trials]
        gains.append(largest_gains(trials, seed, search not in PREFIXES))
    return Shard([each.point for each in finished], np.array(gains))


def _pack_points(points: Sequence[PointFit]) -> xr.Dataset:
    """The points differ in their variables, so they are kept as JSON."""
    rows = [
        (p.variables, {k: [*map(astuple, v)] for k, v in p.checks.items()}, p.notes)
        + (p.attributes, p.refusal)
        for p in points
    ]
    text = json.dumps(rows, default=lambda value: np.asarray(value).tolist()).encode()
    templates = packed.pack([point.template for point in points])
    return templates.assign(fits=("byte", np.frombuffer(text, np.uint8)))


def _unpack_points(stored: xr.Dataset) -> list[PointFit]:
    points = []
    for i, (variables, rows, *rest) in enumerate(json.loads(stored["fits"].values.tobytes())):
        checks = {prefix: [Check(*row) for row in each] for prefix, each in rows.items()}
        points.append(PointFit(variables, checks, *rest))
        if (template := packed.unpack(stored, i)) is not None:
            points[-1].template = Template.from_dataset(template)
    return points


def _factors(signals: Floats, is_fixed: bool) -> Factors:
    """Their components along the few directions in which they lie, and those directions."""
    _, sizes, axes = np.linalg.svd(signals, full_matrices=False)
    axes = axes[sizes > (1e-2 if is_fixed and len(signals) > 1 else 1e-3)]
    components = signals @ axes.T
    return thinned(components, 1e-3) if len(axes) else components, axes


def read_shards(stored: Sequence[xr.Dataset]) -> list[Shard]:
    return [Shard.from_dataset(each) for each in sharing.in_order(stored, _SHARD, "set")]
