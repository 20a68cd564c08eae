"""Fit the coupling. A stage's `source` holds the arguments of `likelihoods.likelihood`."""

from dataclasses import asdict
from typing import Any

from xarray import Dataset, DataTree

from cosmoloop.core.products import Record


def fit(
    bubble: Dataset, triangle: Dataset, factor: Record, confidence: float, **source: Any
) -> dict[str, Any]:
    from cosmoloop.paper.fit import fit_coupling
    from cosmoloop.pipeline.stages.likelihoods import likelihood
    from cosmoloop.templates.template import Template

    shapes = Template.from_dataset(bubble), Template.from_dataset(triangle)
    return {
        "fit": fit_coupling(*shapes, likelihood(**source), factor["value"], confidence=confidence)
    }


def scan(shards: list[DataTree], seed: int, confidence: float, **source: Any) -> dict[str, Any]:
    from cosmoloop.paper.scan import fit_scan, scan_rows
    from cosmoloop.pipeline.stages.likelihoods import likelihood
    from cosmoloop.templates.template import Template

    masses = [mass for shard in shards for mass in shard.children.values()]
    templates = [
        {name: Template.from_dataset(node.to_dataset()) for name, node in mass.children.items()}
        for mass in masses
    ]
    factors = [float(mass.attrs["power_spectrum_factor"]) for mass in masses]
    result = fit_scan(templates, likelihood(**source), factors, seed, confidence)
    return {"scan": result, "table": scan_rows(result)}


def planck_checks(fits: list[Dataset], data: Record, prepared: Any = None) -> dict[str, Any]:
    from cosmoloop.likelihoods import registry
    from cosmoloop.paper.validation.planck import correlation_checks, judged

    entry = registry.find(data["likelihood"])
    checks = list(map(judged, entry.checks(entry.settings(data), prepared)))
    checks += [check for fit in fits for check in correlation_checks(fit)]
    return {"table": list(map(asdict, checks))}
