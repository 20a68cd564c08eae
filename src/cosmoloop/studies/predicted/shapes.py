"""The shape (k1 k2 k3)^2 B of a theory's sectors, from its terms' values or their templates.

Both are kept, since a fit often changes only the couplings that weigh them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from cosmoloop.core.estimate import Estimate, Floats, Tolerance
from cosmoloop.core.warning import held_warnings
from cosmoloop.model import kinematics
from cosmoloop.model.parts import Part, Request, Sector, correlator, methods
from cosmoloop.templates.expansion import SMALLEST_RATIO
from cosmoloop.templates.nodes import NodePlan
from cosmoloop.templates.tabulate import ShapeSpec, tabulate
from cosmoloop.templates.template import Template

FEW_POINTS = 8  # A costly part is evaluated directly at up to so many.
_SLOW = 3.0  # A faster wave is often too weak to need nodes of its own.


def shape_at(sectors: Sequence[Sector], momenta: Floats, rtol: float, scale: float) -> Estimate:
    """`momenta` is [point, leg]."""
    value, error = np.zeros((2, len(momenta)))
    within = momenta.min(axis=1) >= SMALLEST_RATIO * momenta.max(axis=1)
    for sector in sectors:
        weights = {name: weight for name, weight in sector.weights(3).items() if weight}
        tabulated = within & sector.part.is_costly & (len(momenta) > FEW_POINTS)
        for name, weight in weights.items() if tabulated.any() else ():
            template, k = _term_template(sector.part, name, rtol / 2, scale), momenta[tabulated].T
            value[tabulated] += weight * template(*k)
            error[tabulated] += abs(weight) * template.absolute_error(*k)
        if weights and not tabulated.all():
            found = _term_values(
                sector.part, (*weights,), momenta[~tabulated].tobytes(), rtol / 10, scale
            )
            value[~tabulated] += [*weights.values()] @ found.value
            error[~tabulated] += np.abs([*weights.values()]) @ found.error
    return Estimate(value, error, methods(sectors))


def template_of(name: str, sectors: Sequence[Sector], rtol: float, scale: float) -> Template:
    """It does not warn if it misses `rtol`."""
    terms = [
        (sector.part, term, weight)
        for sector in sectors
        for term, weight in zip(
            sector.part.terms(3).values(), sector.weights(3).values(), strict=True
        )
        if weight
    ]
    spec = ShapeSpec(
        name,
        min(term.squeezed_power for _, term, _ in terms),
        max(term.frequency for _, term, _ in terms),
        rtol,
        methods(sectors),
        scale if any(term.divergent for _, term, _ in terms) else None,
    )
    costly = [(_term_template(p, t.name, rtol / 2, scale), w) for p, t, w in terms if p.is_costly]
    cheap = [sector for sector in sectors if not sector.part.is_costly]

    def bispectrum(momenta: Floats, rtol: float, atol: Floats) -> Estimate:
        found = correlator(cheap, _request(momenta, rtol, atol, scale))
        looked_up = sum(weight * template(*momenta.T) for template, weight in costly)
        return Estimate(found.value + looked_up / momenta.prod(axis=1) ** 2, found.error)

    with held_warnings():
        plan = NodePlan.resolving(
            spec.frequency if costly else min(spec.frequency, _SLOW), rtol / 2
        )
        whole = tabulate(spec, bispectrum, plan, refinements=0)
        whole = whole if whole.converged else tabulate(spec, bispectrum)
    # The errors of the templates that went into it are smooth, so interpolation adds nothing.
    k = plan.momenta.T
    inherited = sum(abs(weight) * template.absolute_error(*k) for template, weight in costly)
    unit = replace(whole, error=1.0).absolute_error(*k)
    return replace(whole, error=whole.error + float(np.max(inherited / unit)))


@lru_cache(maxsize=16)
def _term_values(
    part: Part, names: tuple[str, ...], rows: bytes, rtol: float, scale: float
) -> Estimate:
    momenta = np.frombuffer(rows).reshape(-1, 3)
    found = part.evaluate([{name: 1.0} for name in names], _request(momenta, rtol, 0.0, scale))
    unit = momenta.prod(axis=1) ** 2
    return Estimate(unit * [f.value for f in found], unit * [f.error for f in found])


@lru_cache(maxsize=256)
def _term_template(part: Part, name: str, rtol: float, scale: float) -> Template:
    term = part.terms(3)[name]
    spec = ShapeSpec(name, term.squeezed_power, term.frequency, rtol, part.method)
    with held_warnings():  # Its error says so.
        return tabulate(spec, partial(_term_bispectrum, part, name, scale))


def _term_bispectrum(
    part: Part, name: str, scale: float, momenta: Floats, rtol: float, atol: Floats
) -> Estimate:
    return part.evaluate([{name: 1.0}], _request(momenta, rtol, atol, scale))[0]


def _request(momenta: Floats, rtol: float, atol: Floats | float, scale: float) -> Request:
    k1, k2, k3 = momenta.T
    where = kinematics.triangles(k1, k2, k3, atol)
    return Request(where, Tolerance(rtol, where.points.atol), scale)
