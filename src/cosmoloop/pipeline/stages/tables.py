"""Our results beside the paper's. Its values are here for comparison: no result uses them."""

from collections.abc import Iterator
from typing import Any

from xarray import Dataset

from cosmoloop.pipeline.products import Record
from cosmoloop.pipeline.table import Table

# The paper's Table 1: CPU-hours, with the triangle's two branches added, and the average errors.
PAPER_COSTS = {
    ("0.5", "bubble"): (2738, "< 1e-7"),
    ("0.5", "triangle"): (11950 + 6463, "0.028 (+++), 0.013 (++-)"),
    ("0.7", "bubble"): (2689, "< 1e-7"),
    ("0.7", "triangle"): (12019 + 15550, "0.021 (+++), 0.065 (++-)"),
}
PAPER_PERTURBATIVITY_BOUND = 1.3e-3
PAPER_FINE_TUNING_BOUND = 8e-8


def tables(
    summary: Record,
    grids: list[Dataset],
    verdicts: Record,
    four_point: Dataset | None = None,
) -> dict[str, Any]:
    comparison = [
        dict(zip(("quantity", "paper", "ours", "note"), row, strict=True))
        for row in _comparison(summary, four_point)
    ]
    return {
        "constraints": Table(
            f"The coupling g at delta chi^2 = 1. Data: {summary['data_label']}.",
            list(map(_constraint, summary["masses"])),
        ),
        "cost": Table(
            "Cost and normalised average error of each grid, beside the paper's Table 1. The "
            "paper's grids have 7,381 points. Our times are for the grid alone, without the "
            "set-up for a mass or the nodes of the template.",
            list(map(_cost, grids)),
        ),
        "comparison": Table(
            f"The paper's numbers and ours. Our data: {summary['data_label']}.",
            comparison,
            {"paper": 8, "ours": 8},
        ),
        "validation": Table(
            "Each check passes if its value is within the allowed distance of the reference. "
            "Out of reach: the method cannot resolve the case, which counts as no pass.",
            verdicts["checks"] + summary["planck_checks"],
            {"value": 10, "reference": 10, "error": 2, "allowed": 2},
        ),
    }


def _constraint(mass: Record) -> Record:
    g = mass["g"]
    return {
        "nu": str(mass["nu"]),
        **{name: g[name] for name in ("lower", "best", "upper")},
        "information kept": g["kept_fraction"],
        "weak": "yes" if g["weak"] else "no",
    }


def _cost(grid: Dataset) -> Record:
    hours, error = PAPER_COSTS.get((grid.attrs["nu"], grid.attrs["diagram"]), (None, ""))
    side = max(grid.sizes.values())
    return {
        "nu": grid.attrs["nu"],
        "diagram": grid.attrs["diagram"],
        "our method": grid.attrs["method"],
        "our points": side * (side + 1) // 2,
        "our CPU-seconds": float(grid.attrs["cpu_seconds"]),
        "our error": float(grid.attrs["mean_error"]),
        "paper CPU-hours": hours,
        "paper error": error,
    }


def _comparison(summary: Record, four_point: Dataset | None) -> Iterator[tuple[Any, ...]]:
    for check in summary["planck_checks"]:
        if check["name"].startswith("correlation"):
            yield check["name"], check["reference"], round(check["value"], 4), check["note"]
    for mass in summary["masses"]:
        nu, g, bounds = mass["nu"], mass["g"], mass["bounds"]
        if (str(nu), "bubble") in PAPER_COSTS:
            inside = "yes" if g["lower"] <= 0 <= g["upper"] else "no"
            interval = f"ours is {g['lower']:.2e} to {g['upper']:.2e}"
            yield f"the interval of g holds zero, nu = {nu}", "yes", inside, interval
        yield f"F_P, nu = {nu}", 1, bounds["power_spectrum_factor"], "the paper sets it to 1"
        name = f"perturbativity bound on |g|, nu = {nu}"
        yield (
            name,
            PAPER_PERTURBATIVITY_BOUND,
            bounds["perturbativity"],
            "ours has the computed F_P",
        )
    bounds = summary["masses"][0]["bounds"]
    name = "perturbativity bound on |g| with F_P = 1"
    yield name, PAPER_PERTURBATIVITY_BOUND, bounds["perturbativity_paper"], ""
    yield "fine-tuning bound on |g|", PAPER_FINE_TUNING_BOUND, bounds["fine_tuning"], ""
    if four_point is not None:
        for x in four_point["x"].values:
            row = four_point.sel(x=x)
            paper, ours = row["paper_reduced_schwinger"].item(), row["reduced_schwinger"].item()
            note = f"the series gives {row['series'].item():.9f}"
            yield f"Y of Appendix C by reduced Schwinger, x = {x:g}", paper, round(ours, 9), note
