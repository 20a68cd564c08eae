"""The contact operators that absorb the divergences of a model's bubbles."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from cosmoloop.core.momenta import require_triangles
from cosmoloop.core.points import Points
from cosmoloop.core.triangles import triangle_vectors
from cosmoloop.model.diagrams import Diagram
from cosmoloop.model.monomials import InflatonPart


def counterterm_shapes(diagrams: Sequence[Diagram]) -> dict[str, Callable[..., Any]]:
    """A bubble diverges where its vertices meet, as the product of their inflaton factors."""
    parts = set()
    for diagram in diagrams:
        if diagram.divergent and diagram.scale_invariant:
            a, b = (operator.inflaton for operator in diagram.graphs[0].operators)
            parts.add(InflatonPart(a.dots + b.dots, a.gradients + b.gradients))
    return {str(part): partial(contact_shape, part) for part in sorted(parts, reverse=True)}


def contact_shape(part: InflatonPart, k1: Any, k2: Any, k3: Any) -> Any:
    """(k1 k2 k3)^2 times the bispectrum of the operator, with a unit coupling."""
    points = Points({"k1": k1, "k2": k2, "k3": k3})
    require_triangles(points)
    values = part.orderings * part.contact(triangle_vectors(points.rows)).real
    return points.wrap(values * points.rows.prod(axis=1) ** 2)
