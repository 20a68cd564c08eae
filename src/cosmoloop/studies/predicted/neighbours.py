"""An axion's loop at any chemical potential, from the shapes at a few fixed ones.

A fit asks for many. The amplitude changes by orders of magnitude between them, and is computed.
The shape hardly changes, and is interpolated.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cosmoloop.core.estimate import Estimate
from cosmoloop.model.axion.part import AxionLoop
from cosmoloop.model.parts import Sector
from cosmoloop.studies.predicted.shapes import shape_at

_PROBES = np.array([[1, 1, 1], [1, 0.5, 0.5], [1, 1, 0.15]])
_PANEL = 0.8
_WORST = 0.02  # With a larger error, the loop gets a template of its own.


def interpolated(
    sectors: Sequence[Sector], rtol: float, scale: float
) -> tuple[list[Sector], float]:
    """Sectors that give the same bispectrum, and its relative error at some triangles."""
    found = [_between(sector, rtol, scale) for sector in sectors]
    return [each for own, _ in found for each in own], max((e for _, e in found), default=0.0)


def _between(sector: Sector, rtol: float, scale: float) -> tuple[list[Sector], float]:
    """From the two ends of a panel in kappa, or with its middle too."""
    part = sector.part
    if not isinstance(part, AxionLoop) or not (wanted := _probed(part, rtol, scale)).value.any():
        return [sector], 0.0
    middle = max(round(abs(part.kappa) / _PANEL), 1)
    t = 2 * (abs(part.kappa) / _PANEL - middle)
    linear = {-1: (1 - t) / 2, 1: (1 + t) / 2}
    quadratic = {-1: t * (t - 1) / 2, 0: 1 - t * t, 1: t * (t + 1) / 2}
    for weights, allowed in (linear, rtol / 2), (quadratic, max(rtol, _WORST)):
        sectors, miss = [], wanted.value
        for step in (step for step, weight in weights.items() if abs(weight) > 1e-9):
            kappa = math.copysign(round((middle + step / 2) * _PANEL, 12), part.kappa)
            own = _probed(node := replace(part, kappa=kappa), rtol, scale).value
            weight = weights[step] * (wanted.value @ own) / (own @ own)
            sectors.append(replace(sector, part=node, copies=sector.copies * weight))
            miss = miss - weight * own
        error = np.linalg.norm(3 * np.abs(miss) + wanted.error) / np.linalg.norm(wanted.value)
        if error < allowed:
            return sectors, float(error)
    return [sector], 0.0


@lru_cache(maxsize=256)
def _probed(part: AxionLoop, rtol: float, scale: float) -> Estimate:
    return shape_at([Sector(part, {part.coupling: 1.0})], _PROBES, 2 * rtol, scale)
