"""Where, between a fit's bounds, the theory stops holding."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.studies.stretches import margin
from cosmoloop.studies.validity.checks import Check, verdict

_COARSEST, _FINEST = 1 / 25, 1 / 300  # gaps at an edge, as parts of a side of the fit's mesh

Place = tuple[float, ...]


def along_mesh(values: Floats, side: Floats) -> Floats:
    """From 0 to 1, in steps of a `side` of the mesh, which crowds where the signal changes."""
    return np.asarray(np.interp(values, side, np.linspace(0, 1, len(side))))


def verdict_map(
    checks_at: Callable[[Place], list[Check]], places: Iterable[Place], mesh: Sequence[Floats]
) -> Variables:
    """The verdicts at these places, and at enough others to locate each edge between them.

    Neighbours on a line of the grid are bisected while their verdicts differ. `checks_at` gives
    none where there is no theory.
    """
    found = {place: checks_at(place) for place in places}
    grid = sorted(found)

    def bisect(low: Place, high: Place, index: int) -> None:
        side, ends = mesh[index], (found[low], found[high])
        start, end = along_mesh(np.array([low[index], high[index]]), side)
        if not all(ends) or len({*map(verdict, ends)}) == 1:
            return
        is_steep = abs(margin(ends[0]) - margin(ends[1])) > 1  # and so not to be interpolated
        if end - start <= (_FINEST if is_steep else _COARSEST):
            return
        value = float(np.interp((start + end) / 2, np.linspace(0, 1, len(side)), side))
        middle = *low[:index], value, *low[index + 1 :]
        found[middle] = checks_at(middle)
        bisect(low, middle, index)
        bisect(middle, high, index)

    for index in range(len(mesh)):
        lines = defaultdict(list)
        for place in grid:
            lines[place[:index] + place[index + 1 :]].append(place)
        for line in lines.values():
            for pair in pairwise(line):
                bisect(*pair, index)
    known = [place for place in sorted(found) if found[place]]
    return {
        "evaluated_values": (("evaluated", "parameter"), known),
        "evaluated_verdict": (("evaluated",), [verdict(found[place]) for place in known]),
        "evaluated_margin": (("evaluated",), [margin(found[place]) for place in known]),
    }
