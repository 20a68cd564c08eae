"""The range in which a fit looks for its couplings, and the nodes from which it starts."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.inference.surface import Axis, FirstNodes, read_bounds
from cosmoloop.studies.direct.bounds import search_range
from cosmoloop.studies.direct.curves import Curves
from cosmoloop.studies.direct.features import first_nodes, range_with_turns
from cosmoloop.studies.direct.signal import Freed, Signals

_STEADY = 1e-6  # the relative change of P_sr that moves no feature


@dataclass(frozen=True)
class Search:
    bounds: dict[str, tuple[float, float]]
    nodes: FirstNodes
    notes: list[str]


def plan_search(signals: Signals, seen: Freed) -> Search:
    """If the nodes may miss something, they are not `complete`, and a note says why."""
    notes: list[str] = []
    bounds, doubts = {}, []
    for name, given in signals.case.bounds.items():
        if given is None:
            given, notes = search_range(signals, seen, name)
        bounds[name] = given

    @cache
    def speeds() -> list[float]:
        return _speeds(signals, read_bounds(bounds))

    curves = Curves.of(signals.case, lambda: float(np.median(speeds())))
    for name, given in signals.case.bounds.items():
        if given is None:
            bounds[name], has_every_turn = range_with_turns(curves, name, bounds[name])
            if not has_every_turn:
                doubts.append(
                    f"The theory's numbers go on oscillating with {name}, so values beyond the "
                    "range that was searched may be allowed too. Give its `bounds`."
                )
    nodes = first_nodes(curves, read_bounds(bounds))
    names = " and ".join(bounds)
    if not nodes.complete:
        doubts.append(
            f"The theory's numbers change too quickly with {names} to be followed, so the fit may "
            "have missed allowed or excluded values. Give narrower `bounds`."
        )
    has_features = sum(map(len, nodes.places)) > sum(map(len, FirstNodes.even(len(bounds)).places))
    if has_features and curves.moves_with_speed and np.ptp(speeds()) > _STEADY * max(speeds()):
        doubts.append(
            f"The theory's numbers have a feature whose place depends on P_sr, which changes with "
            f"{names}, so the fit may have missed it. Give P_sr a value under `ties`."
        )
    return Search(bounds, replace(nodes, complete=not doubts), notes + doubts)


def _speeds(signals: Signals, axes: list[Axis]) -> list[float]:
    """P_sr at the usual nodes, where the fit needs the signal in any case."""
    places = FirstNodes.even(len(axes)).places
    sides = [axis.value(side).tolist() for axis, side in zip(axes, places, strict=True)]
    nodes = [dict(zip((axis.name for axis in axes), n, strict=True)) for n in product(*sides)]
    speeds = [signals.at(node).theory.P_sr for node in nodes if signals.exists(node)]
    return speeds or [ROLLING_RATE]
