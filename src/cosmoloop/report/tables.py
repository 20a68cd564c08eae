"""A model's fit as tables. The CSV of each has every number, and the others a selection."""

from dataclasses import replace

import numpy as np
import xarray as xr

from cosmoloop.report import limit_tables, rows, summary
from cosmoloop.report.limit_tables import DOUBTS, Judged
from cosmoloop.report.results import Results, value_text
from cosmoloop.report.summary import Record
from cosmoloop.report.symbols import Symbols
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.studies.oscillation import AT
from cosmoloop.studies.validity import checks

MOST_PRINTED = 60  # points of a scan
_F_NL = Markup(r"$f_\mathrm{NL}$")
_NOTES: dict[str, str | Markup] = {
    "joint_f_nl": "Jointly, the other shapes are free too.",
    "f_nl_marginalised": "With contacts, the counterterms are free too.",
    "correlation_equilateral": "The overlap is the correlation with the equilateral template.",
    "oscillation_frequency": Markup(
        r"The frequency is that of the oscillation in $\log(k_3/k_1)$, where one is resolved."
    ),
    "oscillation_ratio": Markup(f"Size is its amplitude over the background at $k_3/k_1 = {AT}$."),
    "template_error": "Error is the template's relative error.",
}


def model_tables(fit: xr.Dataset) -> dict[str, Table]:
    """By the names of their files. With nothing to limit, `limits` gives the power spectrum."""
    results = Results.of(fit)
    shown, count = _printed_points(results), fit.sizes.get("point", 1)
    remark = f" Of the {count} points, these are {len(shown)}." * (len(shown) < count)
    if remark and results.free and (excluded := results.excluded_everywhere("g").sum()):
        remark += f" Every value is excluded at {excluded} of the {count}, which the CSV marks."
    limits = _limit_table if results.free else _power_spectrum_table
    tables = {
        "limits": (_prediction_table if results.is_prediction else limits)(results, shown),
        "checks": _check_table(results),
        "shapes": _shape_table(results, shown),
    }
    return {
        name: replace(
            table,
            caption=results.subject + table.caption + remark * (name != "checks"),
            label=f"{fit.attrs.get('name', 'model')}:{name}",
            ending=results.caveats,
        )
        for name, table in tables.items()
    }


def notebook_html(fit: xr.Dataset) -> str:
    return "".join(table.in_format(".html") for table in model_tables(fit).values() if table.rows)


def place(symbols: Symbols, values: Record) -> Record:
    """The cells that name a point: each value as it is set, and the mass that it gives."""
    cells: Record = {}
    for name, value in values.items():
        cells[f"shown_{name}"] = value_text(value)
        if field := symbols.field_of(name):
            cells[f"mass_{name}"] = ((complex(value) ** 2).real + symbols.mass_offset(field)) ** 0.5
    return cells


def place_columns(symbols: Symbols, names: list[str]) -> list[Column]:
    columns = []
    for name in names:
        columns.append(Column(f"shown_{name}", symbols.of(name), repeat=True))
        if field := symbols.field_of(name):
            heading = symbols.of(f"{field}.mass")
            columns.append(Column(f"mass_{name}", heading, decimals=2, repeat=True))
    return columns


def _printed_points(results: Results) -> list[int]:
    """Of a large scan, an even selection and the most significant."""
    count = results.data.sizes.get("point", 1)
    if count <= MOST_PRINTED:
        return list(range(count))
    even = np.linspace(0, count - 1, MOST_PRINTED // 2).round().astype(int).tolist()
    return sorted({*even, results.most_significant})


def _selected(results: Results, every: list[Record], shown: list[int]) -> list[Record]:
    """The rows of the points that are printed, with the cells that name those points."""
    each = len(every) // results.data.sizes.get("point", 1)
    return [
        row | place(results.symbols, {n: row[f"parameter_{n}"] for n in results.parameters})
        for point in shown
        for row in every[point * each : (point + 1) * each]
    ]


def _judged(results: Results, points: list[int]) -> list[Judged]:
    found = []
    for point in (results.at(i) if results.is_scan else results for i in points):
        where = place(point.symbols, {name: point.data[name].item() for name in point.parameters})
        for name, own, treatment, prefix in point.cases:
            record = (summary.constraint_record if name else checks.record)(own.data, prefix)
            flags = ("weak", "represented") if point.computed.all() else ()
            record |= {key: own.data[f"{prefix}_{key}"].item() for key in flags}
            record["computed"] = point.computed.all()
            found.append(Judged(where, point.symbols.of(name), treatment, record))
    return found


def _limit_table(results: Results, shown: list[int]) -> Table:
    columns, judged = place_columns(results.symbols, results.parameters), _judged(results, shown)
    return limit_tables.limit_table(judged, columns, rows.limit_rows(results), results.is_forecast)


def _check_table(results: Results) -> Table:
    if not (every := rows.check_rows(results)):
        return Table("There is no limit whose validity was checked.", [])
    best = results.most_significant if results.is_scan else 0
    table = limit_tables.check_table(_judged(results, [best]), [], every)
    if not results.is_scan:
        return table
    where = Markup.of(" These are at the most significant point, ", results.at(best).place(), ".")
    return replace(table, caption=table.caption + where)


def _prediction_table(results: Results, shown: list[int]) -> Table:
    every, judged = rows.limit_rows(results), _judged(results, shown)
    verdicts, key = limit_tables.verdict_cells(judged)
    printed = [
        row | {"verdict": verdict} | ({} if each.is_computed else {"excluded": None})
        for row, verdict, each in zip(
            _selected(results, every, shown), verdicts, judged, strict=True
        )
    ]
    size = "Its size is in standard deviations."
    columns = [
        *place_columns(results.symbols, results.parameters),
        *limit_tables.case_columns(judged),
        Column("excluded", f"Excluded at {results.level}"),
        Column("predicted_f_nl", _F_NL, each=True),
        Column("expected_significance", "Size", digits=2, each=True, optional=1, note=size),
        Column("verdict", "Validity", repeat=True),
    ]
    caption = "Whether the signal that the model predicts is excluded, and its " + _F_NL
    caption += " at equal momenta. Validity says whether the theory holds there." + key
    return Table(caption, every, columns, printed=printed)


def _shape_table(results: Results, shown: list[int]) -> Table:
    fit = results.data
    if "shape" not in fit.dims:
        return Table("No shape was fitted with a free amplitude.", [])
    every = rows.shape_rows(results)
    printed: list[Record] = [
        row | {"shape": results.symbols.term(row["shape"]), "fit": _quality(row)}
        for row in _selected(results, every, shown)
    ]
    others = [
        *[Column("joint_f_nl", "Jointly", error="joint_sigma", group=_F_NL, optional=2)]
        * (fit.sizes["shape"] > 1),
        *[Column("f_nl_marginalised", "With contacts", error="sigma_marginalised", group=_F_NL)]
        * (len(results.treatments) > 1),
        Column("correlation_equilateral", "Overlap", decimals=2, optional=1),
        Column(
            "oscillation_frequency", "Frequency", error="oscillation_frequency_error", optional=3
        ),
        Column("oscillation_ratio", "Size", digits=2, each=True, optional=4),
        Column("template_error", "Error", digits=1, optional=5),
    ]
    columns = [
        *place_columns(results.symbols, results.parameters),
        *[Column("shape", "Term", repeat=True)] * ("predicted_f_nl" not in fit),
        Column("f_nl", "Alone", error="sigma", group=_F_NL),
        *(
            replace(column, note=_NOTES[column.key])
            for column in others
            if any(np.isfinite(row.get(column.key, np.nan)) for row in printed)
        ),
        Column("fit", "Fit", repeat=True),
    ]
    caption: list[str | Markup] = [
        "The amplitude " + _F_NL + " of each shape, left free, with its standard error.",
        results.normalisation,
        *(text for name, text in DOUBTS.items() if any(row["fit"] == name for row in printed)),
    ]
    return Table(Markup.joined(" ", caption), every, columns, printed=printed)


def _quality(row: Record) -> str | None:
    if np.isnan(row["sigma"]):
        return None
    return "unresolved" if not row["represented"] else "weak" if row["weak"] else "good"


def _power_spectrum_table(results: Results, shown: list[int]) -> Table:
    every = rows.power_spectrum_rows(results)
    printed = [
        row | {"couplings": results.symbols.term(row["couplings"])}
        for row in _selected(results, every, shown)
    ]
    columns = [
        *place_columns(results.symbols, results.parameters),
        Column("couplings", "Term"),
        Column("value", "Coefficient", error="error"),
    ]
    text = Markup(
        "The couplings are not tied, so none has a limit. These are the coefficients of their "
        r"products in $\Delta P/P$, the relative change in the power spectrum."
    )
    return Table(text, every, columns, printed=printed)
