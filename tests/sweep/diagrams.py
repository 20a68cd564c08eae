"""Diagrams for the tests and benchmarks: the reference ones, rings, and seeded random ones."""

import json
import math
from pathlib import Path

from cosmoloop.sweep.graph import Line, Vertex

_ROWS = json.loads((Path(__file__).parents[1] / "data/sweep_diagrams.json").read_text())["diagrams"]
REFERENCE = {row["name"]: row for row in _ROWS}


def number(entry):
    return complex(*entry) if isinstance(entry, list) else entry


def reference(name):
    """The vertices, lines and keyword arguments of a reference diagram."""
    row = REFERENCE[name]
    vertices = [Vertex(v["momentum"], v["energy"], number(v["power"])) for v in row["vertices"]]
    lines = [
        Line(*e["ends"], number(e["nu"]), e.get("sound_speed", 1), e.get("chemical_potential", 0))
        for e in row["lines"]
    ]
    return vertices, lines, {"space": row.get("space", "dS")}


def triangle_momenta(k1, k2, k3):
    x = (k2**2 - k1**2 - k3**2) / (2 * k1)
    y = math.sqrt(max(k3**2 - x**2, 0))
    return [(k1, 0, 0), (-k1 - x, -y, 0), (x, y, 0)]


def ring(size, nu, **options):
    return [Line(v, (v + 1) % size, nu, **options) for v in range(size)]
