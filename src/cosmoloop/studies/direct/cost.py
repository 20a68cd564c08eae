"""The CPU time of a direct study, from the expansions of a few of its points and no integral.

What matters most is what a change of the coupling makes new: nothing but a weight, the modes of
the fields that mix, or the templates of a loop. The constants are from fits of the gallery's models
to the PR4 bins, and `benchmarks/bench_search.py` compares them with the clock.
"""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.inference.surface import Axis
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.mixed import Mixed
from cosmoloop.model.parts import Part
from cosmoloop.studies.direct.probes import state_at_speed
from cosmoloop.studies.direct.study import DirectCase, DirectStudy
from cosmoloop.templates.nodes import NodePlan

_SAMPLED_POINTS = 16
_EVALUATIONS = 1, 14, 300  # of the signal at one point, by the number of its couplings
_SEARCH_EVALUATIONS = 6  # more, for a coupling with no bounds
_UNBOUNDED_VALUES = 1e8, 1e-4, 2.0  # at one of which most theories exist
_SPEED_TRIALS = 3  # the cost of solving for P_sr, in new sets of modes
_AXION_TEMPLATES = 3  # between which its loop is interpolated
# All in seconds. A node is that of one diagram's template, for each order of its legs.
_POINT, _EVALUATION, _TERM, _MODES, _AXION_AMPLITUDE = 0.06, 0.003, 0.002, 0.018, 0.5
_TRIANGLE_NODE, _OTHER_NODE, _AXION_NODE = 0.055, 0.012, 0.2


@dataclass(frozen=True)
class StudyCost:
    """In seconds. The `divisible` work is shared among the shards, and each does the `repeated`."""

    divisible: float
    repeated: float


@dataclass(frozen=True)
class _PointCost:
    """The `templates` are kept for any other point that needs them, and are not in `seconds`."""

    seconds: float
    templates: dict[Hashable, float] = field(default_factory=dict)


def study_cost(study: DirectStudy) -> StudyCost:
    """To within a factor of about three."""
    places = np.linspace(0, len(study.cases) - 1, _SAMPLED_POINTS).round().astype(int)
    points = [_point_cost(study.cases[place]) for place in np.unique(places)]
    uses = Counter(key for point in points for key in point.templates)
    divisible, repeated = sum(point.seconds for point in points), 0.0
    for key, seconds in {k: s for point in points for k, s in point.templates.items()}.items():
        if uses[key] > 1:
            repeated += seconds
        else:
            divisible += seconds
    return StudyCost(divisible * len(study.cases) / len(points), repeated)


def _point_cost(case: DirectCase) -> _PointCost:
    evaluations = _EVALUATIONS[len(case.bounds)]
    if None in case.bounds.values():
        evaluations += _SEARCH_EVALUATIONS
    for couplings in _trial_couplings(case):
        try:
            return _cost_near(case, couplings, evaluations)
        except InputError:
            continue
    return _PointCost(_POINT + evaluations * _EVALUATION)


def _trial_couplings(case: DirectCase) -> list[dict[str, float]]:
    axes = [Axis(name, *ends) for name, ends in case.bounds.items() if ends is not None]
    if len(axes) < len(case.bounds):
        return [dict.fromkeys(case.bounds, value) for value in _UNBOUNDED_VALUES]
    return [{axis.name: float(axis.value(place)) for axis in axes} for place in (0.55, 0.9, 0.1)]


def _cost_near(case: DirectCase, couplings: Mapping[str, float], evaluations: int) -> _PointCost:
    parts = _parts(case, couplings, ROLLING_RATE)
    nearby = {name: 1.001 * value for name, value in couplings.items()}
    unchanged_by_coupling = _parts(case, nearby, ROLLING_RATE)
    unchanged_by_speed = _parts(case, couplings, 1.001 * ROLLING_RATE)
    seconds, templates = _POINT + evaluations * _EVALUATION, dict[Hashable, float]()
    for part in parts:
        versions = 1 if part in unchanged_by_coupling else evaluations
        seconds += evaluations * _TERM * len(part.terms(3))
        if isinstance(part, Mixed) and len(part.theory) > 1:
            trials = 1 if part in unchanged_by_speed else _SPEED_TRIALS
            seconds += versions * trials * _MODES * float(part.theory.speeds[0]) ** -0.4
        elif isinstance(part, AxionLoop) and case.bounds:
            seconds += versions * _AXION_AMPLITUDE
            nodes = min(versions + 1, _AXION_TEMPLATES)
            templates[replace(part, kappa=0.0)] = nodes * _template_seconds(part, case.rtol)
        elif part.is_costly:
            templates[part] = versions * _template_seconds(part, case.rtol)
    return _PointCost(seconds, templates)


def _parts(case: DirectCase, couplings: Mapping[str, float], speed: float) -> list[Part]:
    return [sector.part for sector in state_at_speed(case, couplings, speed).sectors(3)]


def _template_seconds(part: Part, rtol: float) -> float:
    terms, seconds = part.terms(3), 0.0
    for diagram in part.diagrams(3):
        if isinstance(part, AxionLoop):
            node = _AXION_NODE * (0.05 / rtol) ** 0.4
        elif diagram.loops and len(diagram.operators) > 2:
            node = _TRIANGLE_NODE
        else:
            node = _OTHER_NODE
        plan = NodePlan.resolving(terms[diagram.term].frequency, rtol / 2)
        seconds += sum(plan.rows) * diagram.permutations * node
    return seconds
