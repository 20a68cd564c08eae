"""From a function that computes a bispectrum to its template, checked against that function."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.core.warning import warn
from cosmoloop.templates import expansion
from cosmoloop.templates.nodes import CHECKS, NodePlan, envelope_of_bispectrum
from cosmoloop.templates.template import Template

# Takes rows (k1, k2, k3), an rtol and an atol for each row. It must be symmetric, and go as k^-6.
Bispectrum = Callable[[Floats, float, Floats], Estimate]

_PILOTS = np.array([[1.0, 0.8, 0.5]])


@dataclass(frozen=True)
class ShapeSpec:
    """What is known of a shape before it is computed. The fields are those of `Template`.

    It goes as (k3 / k1)^squeezed_power in the squeezed limit, or falls faster, and `frequency` is
    its fastest oscillation in log k.
    """

    name: str
    squeezed_power: float = 1.0
    frequency: float = 0.0
    rtol: float = 1e-4
    method: str = ""
    renormalization_scale: float | None = None
    notes: tuple[str, ...] = ()
    mass: Mass | None = None


def tabulate(
    spec: ShapeSpec,
    bispectrum: Bispectrum,
    plan: NodePlan | None = None,
    values: Estimate | None = None,
    refinements: int = 2,
) -> Template:
    """The template of `bispectrum`, refined until it meets `spec.rtol` or stops improving.

    `values` are those at `plan.momenta`, if shards have computed them already.
    """
    plan = plan or NodePlan.resolving(spec.frequency, spec.rtol)
    best = None
    for _ in range(1 + refinements):
        if values is None:
            atol = absolute_tolerance(spec, bispectrum, plan)
            values = bispectrum(plan.momenta, plan.node_rtol, atol)
        template, parts = _fit(spec, plan, values, _flattest_power(spec, plan, values))
        if not template.converged:  # A faster fall asks more of the nodes than was promised.
            promised = _fit(spec, plan, values, spec.squeezed_power)
            template, parts = min((template, parts), promised, key=lambda fit: fit[0].error)
        stalled = best is not None and template.error > best.error / 2
        best = template if best is None or template.error < best.error else best
        if best.converged or stalled:
            break
        # A check that fails for no reason that the series shows could have any of them.
        large = parts > spec.rtol / 3 if parts.sum() > spec.rtol else [True] * 3
        plan, values = plan.refined(*large), None
    assert best is not None
    return _warn_if_missed(best)


def fit_template(spec: ShapeSpec, plan: NodePlan, values: Estimate) -> Template:
    """The template through the bispectrum's `values` at `plan.momenta`, with no refinement."""
    return _warn_if_missed(_fit(spec, plan, values, spec.squeezed_power)[0])


def absolute_tolerance(spec: ShapeSpec, bispectrum: Bispectrum, plan: NodePlan) -> Floats:
    """The error to accept at each of `plan.momenta`, so that zeros of the shape cost no more."""
    power = max(spec.squeezed_power, 1.0)
    pilot = bispectrum(_PILOTS, 1e-2, np.zeros(len(_PILOTS)))
    size = np.max(np.abs(pilot.value) / envelope_of_bispectrum(_PILOTS, power))
    return 0.1 * plan.node_rtol * np.nan_to_num(size, posinf=0) * plan.envelope(power)


def _fit(
    spec: ShapeSpec, plan: NodePlan, values: Estimate, power: float
) -> tuple[Template, Floats]:
    """The template, and the parts of its error: from the series in log r, in y^2, and the nodes."""
    bad = ~np.isfinite(values.value + values.error)
    if bad.any():
        where = ", ".join(f"{k:g}" for k in plan.momenta[bad][0])
        raise InputError(f"the shape {spec.name!r} is not finite at the momenta ({where})")
    unit = plan.envelope(power)
    scaled, noise = values.value / unit, values.error / unit
    coefficients, in_r, in_y = expansion.fit(_rows(plan, scaled))
    amplitude = float(np.abs(scaled[:-CHECKS]).max()) or 1.0
    gain = 2.0 if plan.sampled else expansion.noise_gain((len(plan.rows), max(plan.rows)))
    parts = np.array([in_r, in_y, gain * noise[:-CHECKS].max()]) / amplitude
    template = Template(
        *(spec.name, spec.mass, spec.method, spec.renormalization_scale, spec.rtol),
        *(float(parts.sum()), coefficients, amplitude, power),
        frequency=spec.frequency,
        notes=spec.notes,
    )
    checks = plan.momenta[-CHECKS:]
    found = template(*checks.T) / checks.prod(axis=1) ** 2 / unit[-CHECKS:]
    differences = np.abs(found - scaled[-CHECKS:])
    # A few points do not meet the worst one, so what their own errors cannot explain counts twice.
    unexplained = differences - (3 if plan.sampled else 1) * noise[-CHECKS:]
    error = max(template.error, 2 * float(unexplained.max()) / amplitude)
    return replace(template, error=error, check_error=float(differences.max()) / amplitude), parts


def _rows(plan: NodePlan, values: Floats) -> list[Floats]:
    return np.split(values[:-CHECKS], np.cumsum(plan.rows)[:-1])


def _flattest_power(spec: ShapeSpec, plan: NodePlan, values: Estimate) -> float:
    """The power of r that follows the shape, so that the error is relative to its size at every r.

    It is `spec.squeezed_power`, unless that term is too weak to show within the template's range.
    """
    r = expansion.ratios(len(plan.rows))
    scaled = np.abs(values.value / plan.envelope(spec.squeezed_power))
    sizes = np.array([row.max() for row in _rows(plan, scaled)])

    def unevenness(extra: float) -> float:
        peaks = [part.max() for part in np.array_split(sizes / r**extra, 3)]
        return max(peaks) / max(min(peaks), 1e-300)

    extra = min(np.arange(-8, 9) / 4, key=unevenness)
    return spec.squeezed_power + (float(extra) if unevenness(0) > 4 * unevenness(extra) else 0)


def _warn_if_missed(template: Template) -> Template:
    if not template.converged:
        where = "" if template.mass is None else f" at nu = {template.mass.label}"
        warn(
            f"the template of {template.name!r}{where} missed rtol = {template.rtol:g}: "
            f"its error is {template.error:.1e}",
            ToleranceWarning,
        )
    return template
