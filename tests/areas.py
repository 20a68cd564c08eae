"""Read a figure back."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.contour import ContourSet
from matplotlib.path import Path


def covers(ax, x, y, hatched):
    """Whether a shaded area, or a hatched one, holds this point."""
    areas = [c for c in ax.collections if isinstance(c, PolyCollection | ContourSet)]
    return any(
        sum(Path(ring).contains_point((x, y)) for ring in _rings(path)) % 2
        for area in areas
        if bool(area.get_hatch() or any(getattr(area, "hatches", []))) == hatched
        for path in area.get_paths()
    )


def _rings(path):
    """A hole is a ring of its own."""
    starts = [] if path.codes is None else np.flatnonzero(path.codes == Path.MOVETO)[1:]
    return [ring for ring in np.split(path.vertices, starts) if len(ring) > 2]
