"""Our results beside the paper's. Its values are here for comparison: no result uses them."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from xarray import Dataset

from cosmoloop.core.products import Record
from cosmoloop.paper.wording import MASS, NU, with_symbols
from cosmoloop.report.results import value_text
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.report.typeset import rounding

# The paper's Table 1: CPU-hours, with the triangle's two branches added, and the average errors.
PAPER_COSTS = {
    ("0.5", "bubble"): (2738, "< 1e-7"),
    ("0.5", "triangle"): (11950 + 6463, "0.028 (+++), 0.013 (++-)"),
    ("0.7", "bubble"): (2689, "< 1e-7"),
    ("0.7", "triangle"): (12019 + 15550, "0.021 (+++), 0.065 (++-)"),
}
PAPER_POINTS = 7381
PAPER_PERTURBATIVITY_BOUND = 1.3e-3
PAPER_FINE_TUNING_BOUND = 8e-8

_Pair = tuple[Record, Record]


def cost_table(grids: list[Dataset]) -> Table:
    rows = list(map(_cost, grids))
    caption = (
        "The cost and the normalised average error of each grid, beside the paper's Table 1. "
        + MASS
        + "Our times are for the grid alone, without the set-up for a mass or the nodes of the "
        + "template. The paper's two errors for the triangle are those of the branches "
        + Markup("${+}{+}{+}$ and ${+}{+}{-}$.")
    )
    columns = [
        Column("nu", NU),
        Column("diagram", "Diagram"),
        Column("source", "Computed by"),
        Column("points", "Points"),
        Column("time", "CPU time"),
        Column("error", "Error", digits=2),
    ]
    printed = [line for row in rows for line in _cost_lines(row)]
    return Table(caption, rows, columns, "cost", printed)


def _cost_lines(row: Record) -> Iterator[Record]:
    method = row["our method"].replace("_schwinger", " Schwinger")
    seconds = rounding.alone(row["our CPU-seconds"], 2)
    yield {
        "nu": value_text(row["nu"]),
        "diagram": row["diagram"],
        "source": f"this work, {method}",
        "points": row["our points"],
        "time": Markup(rf"${seconds}\,\mathrm{{s}}$"),
        "error": row["our error"],
    }
    if row["paper error"]:
        errors = re.sub(r" \([-+]+\)", "", row["paper error"])
        errors = errors.replace("1e-7", "10^{-7}").replace(", ", r",\;")
        time = Markup(rf"${row['paper CPU-hours']}\,\mathrm{{h}}$")
        printed = {"points": PAPER_POINTS, "time": time, "error": Markup(f"${errors}$")}
        yield {"nu": "", "diagram": "", "source": "the paper", **printed}


def _cost(grid: Dataset) -> Record:
    hours, error = PAPER_COSTS.get((grid.attrs["nu"], grid.attrs["diagram"]), (None, ""))
    computed = np.triu(np.isfinite(grid["bispectrum"].values))  # as the paper counts, by symmetry
    return {
        "nu": grid.attrs["nu"],
        "diagram": grid.attrs["diagram"],
        "our method": grid.attrs["method"],
        "our points": int(computed.sum()),
        "our CPU-seconds": float(grid.attrs["cpu_seconds"]),
        "our error": float(grid.attrs["mean_error"]),
        "paper CPU-hours": hours,
        "paper error": error,
    }


def comparison_table(summary: Record, four_point: Dataset | None) -> Table:
    pairs = [*_physical_results(summary), *(() if four_point is None else _seeds(four_point))]
    seed = Markup(
        "The four-point bubble $Y$ of the paper's Appendix C is at the momentum ratio $10^{-x}$, "
        "and by the reduced Schwinger method. "
    )
    caption = (
        "The paper's numbers, as it prints them, and ours. "
        + MASS
        + Markup("Its coupling is $g$, and $F_P$ is the factor in its correction to the power ")
        + "spectrum. "
        + ("" if four_point is None else seed)
        + f"Our data: {summary['data_label']}."
    )
    headings = {"quantity": "Quantity", "paper": "The paper", "ours": "This work", "note": "Note"}
    rows, printed = map(list, zip(*pairs, strict=True))
    columns = list(map(Column, headings, headings.values()))
    return Table(caption, rows, columns, "comparison", printed)


def _pair(quantity: str, paper: Any, ours: Any, note: str, /, **formulas: str) -> _Pair:
    """A row as CSV holds it, and as it is printed: with `formulas` in place of those entries."""
    row = {"quantity": quantity, "paper": paper, "ours": ours, "note": note}
    words = {"quantity": quantity[0].upper() + quantity[1:], "note": note}
    return row, (
        row
        | {key: with_symbols(text) for key, text in words.items()}
        | {key: Markup(f"${formula}$") for key, formula in formulas.items()}
    )


def _physical_results(summary: Record) -> Iterator[_Pair]:
    for check in summary["planck_checks"]:
        if check["name"].startswith("correlation"):
            name, paper, ours, note = (check[k] for k in ("name", "reference", "value", "note"))
            yield _pair(name, paper, round(ours, 4), note, ours=f"{ours:.3f}")
    for mass in summary["masses"]:
        nu, g, bounds = mass["nu"], mass["g"], mass["bounds"]
        if (str(nu), "bubble") in PAPER_COSTS:
            inside = "yes" if g["lower"] <= 0 <= g["upper"] else "no"
            interval = f"ours is {g['lower']:.1e} to {g['upper']:.1e}; validity: {g['verdict']}"
            yield _pair(f"the interval of g holds zero, nu = {nu}", "yes", inside, interval)
        factor = bounds["power_spectrum_factor"]
        yield _pair(f"F_P, nu = {nu}", 1, factor, "the paper sets it to 1", paper="1")
        name, note = f"perturbativity bound on |g|, nu = {nu}", "ours has the computed F_P"
        yield _bound(name, PAPER_PERTURBATIVITY_BOUND, bounds["perturbativity"], note)
    bounds = summary["masses"][0]["bounds"]
    name = "perturbativity bound on |g| with F_P = 1"
    yield _bound(name, PAPER_PERTURBATIVITY_BOUND, bounds["perturbativity_paper"])
    yield _bound("fine-tuning bound on |g|", PAPER_FINE_TUNING_BOUND, bounds["fine_tuning"])


def _bound(name: str, paper: float, ours: float | None, note: str = "") -> _Pair:
    """A bound is an estimate of size, so two figures are enough."""
    formulas = {} if ours is None else {"ours": rounding.scientific(ours, 2)}
    return _pair(name, paper, ours, note, paper=rounding.scientific(paper), **formulas)


def _seeds(four_point: Dataset) -> Iterator[_Pair]:
    """To the nine decimals of the paper's Table 2, unless our error is larger."""
    names = "paper_reduced_schwinger", "reduced_schwinger", "reduced_schwinger_error", "series"
    for x in four_point["x"].values:
        paper, ours, error, series = (four_point[name].sel(x=x).item() for name in names)
        yield _pair(
            f"Y of Appendix C by reduced Schwinger, x = {x:g}",
            paper,
            round(ours, 9),
            f"series: {series:.9f}",
            quantity=f"Y(x = {x:g})",
            paper=f"{paper:.9f}",
            ours=f"{ours:.9f}" if error < 1e-9 else rounding.with_error(ours, error),
        )
