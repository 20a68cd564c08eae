"""The fits of a scan's points, in shards that can be stored."""

import json
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import xarray as xr

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.datasets import described
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.progress import tracked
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


@dataclass(frozen=True)
class Shard:
    """`gains` are, for each of the searches, the most that chi^2 falls on each sky of noise."""

    points: list[PointFit]
    gains: Floats

    def to_dataset(self, index: int, count: int) -> xr.Dataset:
        """The points differ in their variables, so they are kept as JSON."""
        rows = [
            (p.variables, {k: [*map(astuple, v)] for k, v in p.checks.items()}, p.notes)
            + (p.attributes, p.refusal)
            for p in self.points
        ]
        text = json.dumps(rows, default=lambda value: np.asarray(value).tolist()).encode()
        found = packed.pack([point.template for point in self.points]).assign(
            fits=("byte", np.frombuffer(text, np.uint8)), gains=(("search", "sky"), self.gains)
        )
        return described(found).assign_attrs(sharing.header(_SHARD, index, count))

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "Shard":
        points = []
        for i, (variables, checks, *rest) in enumerate(json.loads(stored["fits"].values.tobytes())):
            own = {prefix: [Check(*each) for each in found] for prefix, found in checks.items()}
            points.append(PointFit(variables, own, *rest))
            if (template := packed.unpack(stored, i)) is not None:
                points[-1].template = Template.from_dataset(template)
        return cls(points, stored["gains"].values)


@one_blas_thread()
def fit_shard(
    study: DirectStudy,
    likelihood: ShapeLikelihood,
    seed: int,
    index: int = 0,
    count: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Shard:
    """Every `count`-th point from `index`."""
    if not hasattr(likelihood, "whitened"):
        raise InputError("this fit needs one of cosmoloop's likelihoods, not only a `measure`")
    cases, points = study.cases[index::count], []
    signals: dict[str, list[tuple[Floats, Floats]]] = {search: [] for search in SEARCHES}
    for case in tracked(cases, "points"):
        points.append(point := fit_point(study, case, likelihood))
        for search in list(point.signals):
            signals[search].append(_factors(point.signals.pop(search), search in PREFIXES))
        if progress:
            progress(len(points), len(cases))
    gains = [largest_gains(own, seed, search not in PREFIXES) for search, own in signals.items()]
    return Shard(points, np.array(gains))


def _factors(signals: Floats, is_fixed: bool) -> tuple[Floats, Floats]:
    """Their components along the few directions in which they lie, and those directions."""
    _, sizes, axes = np.linalg.svd(signals, full_matrices=False)
    axes = axes[sizes > (1e-2 if is_fixed and len(signals) > 1 else 1e-3)]
    components = signals @ axes.T
    return thinned(components, 1e-3) if len(axes) else components, axes


def read_shards(stored: Sequence[xr.Dataset]) -> list[Shard]:
    return [Shard.from_dataset(each) for each in sharing.in_order(stored, _SHARD, "set")]
