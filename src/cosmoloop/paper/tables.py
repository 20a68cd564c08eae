"""The tables of the paper's constraints and of its methods' checks."""

import math
from dataclasses import replace

from cosmoloop.core.products import Record
from cosmoloop.paper.summary import TREATMENTS
from cosmoloop.paper.wording import MASS, with_symbols
from cosmoloop.report.limit_tables import Judged, check_table, limit_table
from cosmoloop.report.results import ONE_SCALAR, source_text
from cosmoloop.report.symbols import Symbols
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.report.tables import place, place_columns
from cosmoloop.report.typeset import rounding


def constraint_tables(summary: Record) -> dict[str, Table]:
    """The limits and their checks, as for any model. The CSV has the counterterm fixed."""
    symbols = Symbols(ONE_SCALAR)
    limits = [
        Judged(place(symbols, {"nu": mass["nu"]}), symbols.of("g"), treatment, mass[key])
        for mass in summary["masses"]
        for treatment, key in TREATMENTS.items()
    ]
    columns = place_columns(symbols, ["nu"])
    rows = [_row(str(mass["nu"]), mass["g"]) for mass in summary["masses"]]
    checks = [
        {"nu": str(mass["nu"]), "counterterms": treatment, "check": name} | check
        for mass in summary["masses"]
        for treatment, key in TREATMENTS.items()
        for name, check in mass[key]["checks"].items()
    ]
    tables = {
        "constraints": limit_table(limits, columns, rows, bool(summary.get("is_forecast"))),
        "checks": check_table(limits[::2], columns, checks),
    }
    ending = MASS + source_text(summary)
    return {name: replace(table, label=name, ending=ending) for name, table in tables.items()}


def _row(nu: str, g: Record) -> Record:
    return {
        "nu": nu,
        **{name: g[name] for name in ("lower", "best", "upper")},
        "information kept": g["kept_fraction"],
        "weak": "yes" if g["weak"] else "no",
        **{name: g[name] for name in ("confidence", "lower_limit", "upper_limit", "verdict")},
        "failed checks": " ".join(g["failed"]),
        "Lambda/H": g["checks"].get("cutoff", {}).get("value"),
    }


def validation_table(checks: list[Record]) -> Table:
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
        Column("verdict", "Verdict", repeat=True),
        Column("note", "Note"),
    ]
    printed = [
        row
        | {key: with_symbols(row[key]) for key in ("name", "note")}
        | {"reference": _like_its_value(row["reference"], row["error"])}
        for row in checks
    ]
    return Table(caption, checks, columns, "validation", printed)


def _like_its_value(reference: float | None, error: float | None) -> Markup | None:
    if reference is None or math.isnan(reference):
        return None
    return Markup(f"${rounding.to_error(reference, error or 0.0)}$")
