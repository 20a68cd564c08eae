"""Diagrams for the tests and benchmarks: the reference ones, rings, and seeded random ones."""

import json
import math
from pathlib import Path

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.sweep.graph import Line, Vertex
from cosmoloop.sweep.parsing import parse
from cosmoloop.sweep.power_counting import infrared_rates, late_rate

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


def random_diagram(kind, seed):
    """Vertices, lines and options of a convergent "tree", "bubble", "triangle" or "box".

    Each feature that makes a diagram hard is on in a share of them, over its whole tested range.
    """
    random = np.random.default_rng([seed, len(kind)])
    while True:
        vertices, lines, options = _draw(kind, random, seed)
        try:
            diagram = parse(vertices, lines, options["space"])
            rates = [late_rate(diagram)]
            if diagram.is_loop:
                rates += [infrared_rates(diagram, e)[0] for e in range(diagram.size)]
        except InputError:
            continue
        if min(rates) > 0.2:
            return vertices, lines, options


def _draw(kind, random, seed):
    def sometimes(chance):
        return random.random() < chance

    size = {"bubble": 2, "triangle": 3, "box": 4}.get(kind) or int(random.integers(2, 7))
    momenta = random.normal(size=(size, 3))
    if sometimes(0.15):  # folded
        momenta[:, 1:] = 0
    elif sometimes(0.2):  # planar
        momenta[:, 2] = 0
    if size > 2 and sometimes(0.3):  # squeezed, or collapsed
        small = 10 ** random.uniform(-4, -1) * momenta[0]
        momenta[0] = small - (momenta[1] if size > 3 and sometimes(0.5) else 0)
    momenta[-1] = -momenta[:-1].sum(axis=0)
    energies = np.linalg.norm(momenta, axis=1)
    frequencies = np.zeros(size)
    if sometimes(0.35):
        first, second = random.permutation(size)[:2]
        frequencies[first] = random.uniform(-10, 10) * (3 if seed % 5 == 4 else 1)
        frequencies[second] = -frequencies[first] if sometimes(0.8) else 0
    vertices = []
    for momentum, energy, frequency in zip(momenta, energies, frequencies, strict=True):
        if sometimes(0.35):
            energy *= 10 ** random.uniform(-1, 4 if size == 2 else 1)
        power = random.choice([-2, -2, -2, 0, 0, -4, random.uniform(-3, 1)]) + 1j * frequency
        polynomial = (1, *random.normal(size=2)) if sometimes(0.2) else (1,)
        vertices.append(Vertex(momentum, 0 if sometimes(0.07) else energy, power, polynomial))
    spin, chemical, slow = int(kind != "tree" and sometimes(0.2)), sometimes(0.3), sometimes(0.3)
    lines = [
        Line(
            v,
            int(random.integers(v)) if kind == "tree" else (v + 1) % size,
            1j * random.uniform(0, 0.75**0.5) if sometimes(0.25) else 5 * random.random() ** 1.5,
            0.05 ** random.random() if slow else 1,
            random.uniform(-5, 5) if chemical or spin else 0,
            spin,
        )
        for v in range(kind == "tree", size)
    ]
    return vertices, lines, {"space": "AdS" if sometimes(0.12) else "dS"}
