"""Draw the figures. Each stage imports its own module, so an edit redraws only its figures."""

from typing import Any

from xarray import Dataset

from cosmoloop.report.figures.style import writers


def shapes(bubble: Dataset, triangle: Dataset, dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures.shapes import shapes
    from cosmoloop.templates.template import Template

    templates = map(Template.from_dataset, (bubble, triangle))
    return writers(dpi, shapes=shapes({template.diagram: template for template in templates}))


def four_point(comparison: Dataset, dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures.four_point import four_point_comparison

    return writers(dpi, four_point=four_point_comparison(comparison))


def likelihood(fit: Dataset, dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures.likelihood import coupling_profile, joint_likelihood

    return writers(dpi, joint=joint_likelihood([fit]), profile=coupling_profile([fit]))


def data(
    fit: Dataset, bubble: Dataset, triangle: Dataset, dpi: int, **source: Any
) -> dict[str, Any]:
    from cosmoloop.paper.loop_pair import LoopPair
    from cosmoloop.pipeline.stages.likelihoods import likelihood
    from cosmoloop.report.figures.data import data_and_fit
    from cosmoloop.report.figures.style import mass_title, scientific
    from cosmoloop.templates.template import Template

    pair, g = LoopPair(*map(Template.from_dataset, (bubble, triangle))), fit["g_best"].item()
    label = f"{mass_title(pair.mass)}, best $g = {scientific(g)}$"
    return writers(dpi, data=data_and_fit(likelihood(**source), pair.prediction().signal(g), label))


def tropical(dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures import tropical

    return writers(
        dpi,
        tropical_fan=tropical.tropical_fan(),
        cone_triangulation=tropical.cone_triangulation(),
        newton_polytope=tropical.newton_polytope(),
        fan_and_polytope=tropical.fan_and_polytope(),
        dual_polytope=tropical.dual_polytope(),
    )


def scan(scan: Dataset, dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures.scan import (
        correlations,
        coupling_limits,
        scheme_dependence,
        significance,
    )

    return writers(
        dpi,
        limits=coupling_limits(scan),
        correlations=correlations(scan),
        significance=significance(scan),
        scheme=scheme_dependence(scan),
    )


def power_spectrum(table: Dataset, dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures.power_spectrum import power_spectrum_factor

    return writers(dpi, factor=power_spectrum_factor(table))


def signal(signal: Dataset, oscillation: Dataset, dpi: int) -> dict[str, Any]:
    from cosmoloop.paper.figures.signal import amplitude_and_phase, oscillations

    return writers(
        dpi, amplitude=amplitude_and_phase(signal), oscillation=oscillations(oscillation)
    )
