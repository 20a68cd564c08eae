"""Our results beside the paper's. Its values are here for comparison: no result uses them."""

import math
import re
from collections.abc import Iterator
from typing import Any

from xarray import Dataset

from cosmoloop.core.products import Record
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
_NU = Markup(r"$\nu$")
_MASS = Markup(r"The field in the loop has the mass parameter $\nu = (m^2/H^2 - 9/4)^{1/2}$. ")
# The symbols in the names and notes of our checks, as CSV spells them and as LaTeX does.
_SYMBOLS = {
    r"\bnu = ([0-9.]+)j": r"\\nu = \1i",
    r"\bnu = ([0-9.]+)": r"\\nu = \1",
    r"\b(F_P|x) = ([0-9.]+)": r"\1 = \2",
    r"\bF_P\b|\|g\||(?<=interval of )g\b|^Y\b": r"\g<0>",
    r"\bf_NL\b": r"f_\\mathrm{NL}",
    r"(?<=Fisher )sigma": r"\\sigma",
    r"(?<![\w.])(-?[0-9.]+)e\+?(-?)0*([0-9]+)": r"\1\\times10^{\2\3}",
    r"(?<![\w.])[-+][0-9][0-9.]*[0-9]|^<|(?<=\()[-+]{3}": r"\g<0>",
}


def tables(
    summary: Record,
    grids: list[Dataset],
    verdicts: Record,
    four_point: Dataset | None = None,
) -> dict[str, Any]:
    return {
        "constraints": _constraints(summary),
        "cost": _costs(grids),
        "comparison": _comparison(summary, four_point),
        "validation": _validation(verdicts["checks"] + summary["planck_checks"]),
    }


def _with_symbols(text: str) -> Markup:
    for pattern, formula in _SYMBOLS.items():
        if match := re.search(pattern, text):
            before, after = text[: match.start()], text[match.end() :]
            symbol = Markup(f"${match.expand(formula)}$")
            return _with_symbols(before) + symbol + _with_symbols(after)
    return Markup.of(text)


def _nu(label: object) -> Markup:
    return Markup(f"${str(label).replace('j', 'i')}$")


def _constraints(summary: Record) -> Table:
    rows = [
        {
            "nu": str(mass["nu"]),
            **{name: mass["g"][name] for name in ("lower", "best", "upper")},
            "information kept": mass["g"]["kept_fraction"],
            "weak": "yes" if mass["g"]["weak"] else "no",
        }
        for mass in summary["masses"]
    ]
    caption = (
        Markup(r"The best fit of the coupling $g$, and its interval at $\Delta\chi^2 = 1$. ")
        + _MASS
        + "The fit keeps the stated fraction of the shape's Fisher information, and is weak if "
        + f"that is too small for a reliable limit. Data: {summary['data_label']}."
    )
    columns = [
        Column("nu", _NU),
        Column("best", Markup("$g$"), interval=("lower", "upper")),
        Column("information kept", "Information kept", decimals=3),
        Column("weak", "Weak"),
    ]
    printed = [row | {"nu": _nu(row["nu"])} for row in rows]
    return Table(caption, rows, columns, "constraints", printed)


def _costs(grids: list[Dataset]) -> Table:
    rows = list(map(_cost, grids))
    caption = (
        "The cost and the normalised average error of each grid, beside the paper's Table 1. "
        + _MASS
        + "Our times are for the grid alone, without the set-up for a mass or the nodes of the "
        + "template. The paper's two errors for the triangle are those of the branches "
        + Markup("${+}{+}{+}$ and ${+}{+}{-}$.")
    )
    columns = [
        Column("nu", _NU),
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
        "nu": _nu(row["nu"]),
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


def _comparison(summary: Record, four_point: Dataset | None) -> Table:
    pairs = [*_physical_results(summary), *(() if four_point is None else _seeds(four_point))]
    seed = Markup(
        "The four-point bubble $Y$ of the paper's Appendix C is at the momentum ratio $10^{-x}$, "
        "and by the reduced Schwinger method. "
    )
    caption = (
        "The paper's numbers, as it prints them, and ours. "
        + _MASS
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
        | {key: _with_symbols(text) for key, text in words.items()}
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
            interval = f"ours is {g['lower']:.1e} to {g['upper']:.1e}"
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


def _validation(checks: list[Record]) -> Table:
    caption = (
        "Each check passes if its value is within the allowed distance of the reference. The error "
        "is that of their difference; in brackets, it is in units of the last digit. Out of reach "
        "means that the method cannot resolve the case, which counts as no pass."
    )
    columns = [
        Column("table", "Table", repeat=True),
        Column("name", "Check", repeat=True),
        Column("value", "Value", error="error"),
        Column("reference", "Reference"),
        Column("allowed", "Allowed", digits=2),
        Column("verdict", "Verdict"),
        Column("note", "Note"),
    ]
    printed = [
        row
        | {key: _with_symbols(row[key]) for key in ("name", "note")}
        | {"reference": _like_its_value(row["reference"], row["error"])}
        for row in checks
    ]
    return Table(caption, checks, columns, "validation", printed)


def _like_its_value(reference: float | None, error: float | None) -> Markup | None:
    if reference is None or math.isnan(reference):
        return None
    return Markup(f"${rounding.to_error(reference, error or 0.0)}$")
