"""Draw the figures. Each stage imports its own module, so an edit redraws only its figures.

`look` holds the config's `dpi` and `style`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.report.figures.files import FigureFiles


def files(look: Record, *arguments: Any, **figures: Callable[..., Any]) -> dict[str, Any]:
    return {name: FigureFiles(partial(draw, *arguments), **look) for name, draw in figures.items()}


def shapes(bubble: Dataset, triangle: Dataset, look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures.shapes import shapes
    from cosmoloop.templates.template import Template

    templates = map(Template.from_dataset, (bubble, triangle))
    return files(look, {template.diagram: template for template in templates}, shapes=shapes)


def four_point(comparison: Dataset, look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures.four_point import four_point_comparison

    return files(look, comparison, four_point=four_point_comparison)


def likelihood(fit: Dataset, look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures.likelihood import coupling_profile, joint_likelihood

    return files(look, fit, joint=joint_likelihood, profile=coupling_profile)


def data(
    fit: Dataset, bubble: Dataset, triangle: Dataset, look: Record, **source: Any
) -> dict[str, Any]:
    from cosmoloop.paper.loop_pair import LoopPair
    from cosmoloop.pipeline.stages.likelihoods import likelihood
    from cosmoloop.report.figures.data import data_and_fit
    from cosmoloop.report.figures.style import mass_title
    from cosmoloop.report.typeset.rounding import alone
    from cosmoloop.templates.template import Template

    pair = LoopPair(Template.from_dataset(bubble), Template.from_dataset(triangle))
    g = fit["g_best"].item()
    label = f"{mass_title(pair.mass)}, best $g = {alone(g)}$"
    return files(look, likelihood(**source), pair.prediction().signal(g), label, data=data_and_fit)


def tropical(look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures import tropical

    return files(
        look,
        tropical_fan=tropical.tropical_fan,
        cone_triangulation=tropical.cone_triangulation,
        newton_polytope=tropical.newton_polytope,
        fan_and_polytope=tropical.fan_and_polytope,
        dual_polytope=tropical.dual_polytope,
    )


def scan(scan: Dataset, look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures import scan as figures

    return files(
        look,
        scan,
        limits=figures.coupling_limits,
        correlations=figures.correlations,
        significance=figures.significance,
        scheme=figures.scheme_dependence,
    )


def power_spectrum(table: Dataset, look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures.power_spectrum import power_spectrum_factor

    return files(look, table, factor=power_spectrum_factor)


def signal(signal: Dataset, oscillation: Dataset, look: Record) -> dict[str, Any]:
    from cosmoloop.paper.figures.signal import amplitude_and_phase, oscillations

    waves = files(look, oscillation, oscillation=oscillations)
    return files(look, signal, amplitude=amplitude_and_phase) | waves
