"""The true error of seeded random diagrams, as a multiple of their estimated error."""

from sweep.diagrams import random_diagram

from cosmoloop.sweep.diagram import evaluate

# The tolerances that are asked for, in turn.
TOLERANCES = {
    "tree": (1e-4, 1e-6, 1e-9),
    "bubble": (1e-3, 1e-5, 1e-7),
    "triangle": (1e-2, 1e-4, 1e-6),
    "box": (1e-2, 1e-3),
}


def trial(kind, seed):
    """The result, one that aims 100 times closer, and their distance over the first's error."""
    vertices, lines, options = random_diagram(kind, seed)
    rtol = TOLERANCES[kind][seed % len(TOLERANCES[kind])]
    found = evaluate(vertices, lines, rtol, **options)
    finer = max(min(rtol, found.error / abs(found.value)) / 100, 1e-13)
    truth = evaluate(vertices, lines, finer, **options)
    return found, truth, abs(found.value - truth.value) / found.error
