"""The tables of the paper's constraints and of its methods' checks."""

import math

from cosmoloop.core.products import Record
from cosmoloop.paper.wording import MASS, NU, nu_text, with_symbols
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.report.typeset import rounding


def constraint_table(summary: Record) -> Table:
    rows = [
        {
            "nu": str(mass["nu"]),
            **{name: mass["g"][name] for name in ("lower", "best", "upper")},
            "information kept": mass["g"]["kept_fraction"],
            "weak": "yes" if mass["g"]["weak"] else "no",
            "verdict": mass["g"]["verdict"],
            "failed checks": ", ".join(mass["g"]["failed"]),
            "Lambda/H": mass["g"]["checks"].get("cutoff", {}).get("value"),
        }
        for mass in summary["masses"]
    ]
    whole = summary.get("kept_fraction_of") or "the shape's Fisher information"
    caption = (
        Markup(r"The best fit of the coupling $g$, and its interval at $\Delta\chi^2 = 1$. ")
        + MASS
        + f"The fit keeps the stated fraction of {whole}, and is weak if that is too small for a "
        + Markup(
            r"reliable limit. Validity is tested at $\Delta\chi^2 = 4$, where the operator has "
        )
        + Markup(r"the scale $\Lambda = H/|g|^{1/2}$, and names the checks that fail. ")
        + f"Data: {summary['data_label']}. {summary.get('data_caveat', '')}".strip()
    )
    columns = [
        Column("nu", NU),
        Column("best", Markup("$g$"), interval=("lower", "upper")),
        Column("information kept", "Information kept", decimals=3),
        Column("weak", "Weak"),
        Column("Lambda/H", Markup(r"$\Lambda/H$"), digits=2),
        Column("verdict", "Validity"),
    ]
    printed = [
        row
        | {
            "nu": nu_text(row["nu"]),
            "verdict": f"{row['verdict']}: {row['failed checks']}".rstrip(": "),
        }
        for row in rows
    ]
    return Table(caption, rows, columns, "constraints", printed)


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
        Column("verdict", "Verdict"),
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
