"""A model's fit as tables. The CSV of each has every number, and the others a selection."""

from dataclasses import replace

import numpy as np
import xarray as xr

from cosmoloop.report import limit_tables, summary
from cosmoloop.report.limit_tables import DOUBTS, Limit
from cosmoloop.report.results import Results, value_text
from cosmoloop.report.summary import Record
from cosmoloop.report.symbols import Symbols
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.studies.oscillation import AT
from cosmoloop.studies.perturbativity import LIMITS

MOST_PRINTED = 60  # points of a scan
# The first columns of limits.csv, after the parameters. The rest follow in no promised order.
_FIRST = [
    *("coupling", "counterterms", "best", "lower", "upper", "lower_2sigma", "upper_2sigma"),
    *("significance", "kept_fraction", "weak", "template_error", "disjoint", "disjoint_2sigma"),
    *("absorbed", "represented", "perturbative"),
    *(f"power_spectrum{part}_{end}" for part in ("", "_error") for end in LIMITS),
    *("perturbativity_bound", "likelihood", "data_label", "notes"),
]
_F_NL = Markup(r"$f_\mathrm{NL}$")
_NOTES: dict[str, str | Markup] = {
    "joint_f_nl": "Jointly, the other shapes are free too.",
    "f_nl_marginalised": "Free c.t. frees the counterterms.",
    "correlation_equilateral": "Equil. is the correlation with the equilateral template.",
    "oscillation_frequency": Markup(
        r"The frequency is that of the oscillation in $\log(k_3/k_1)$, where one is resolved."
    ),
    "oscillation_ratio": Markup(f"Size is its amplitude over the background at $k_3/k_1 = {AT}$."),
    "template_error": "Error is the template's relative error.",
}


def model_tables(fit: xr.Dataset) -> dict[str, Table]:
    """By the names of their files. Without a coupling, `limits` gives the power spectrum."""
    results = Results.of(fit)
    points = [(place(results.symbols, _values(results, p)), p) for p in summary.points(fit)]
    shown = _printed_points(results)
    remark = f" Of the {len(points)} points, these are {len(shown)}." * (len(shown) < len(points))
    tables = {"shapes": _shape_table(results, points, shown)}
    if results.coupling:
        tables |= _limit_tables(results, points, shown)
    else:
        tables["limits"] = _power_spectrum_table(results, points, shown)
        tables["checks"] = Table("The couplings are not tied, so there is no limit to check.", [])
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
    tables = model_tables(fit)
    names = ["limits", "checks", "shapes"] if fit.attrs["coupling"] else ["shapes"]
    return "".join(tables[name].in_format(".html") for name in names)


def place(symbols: Symbols, values: Record) -> Record:
    """The cells that name a point: each value as it is stored and as it is set, and its mass."""
    cells = {f"parameter_{name}": value for name, value in values.items()}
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


_Points = list[tuple[Record, xr.Dataset]]


def _values(results: Results, point: xr.Dataset) -> Record:
    return {name: point[name].item() for name in results.parameters}


def _printed_points(results: Results) -> list[int]:
    """Of a large scan, an even selection and the most significant."""
    count = results.data.sizes.get("point", 1)
    if count <= MOST_PRINTED:
        return list(range(count))
    even = np.linspace(0, count - 1, MOST_PRINTED // 2).round().astype(int).tolist()
    return sorted({*even, results.most_significant})


def _shape_table(results: Results, points: _Points, shown: list[int]) -> Table:
    fit, records = results.data, [summary.shape_records(point) for _, point in points]
    rows = [
        _stored(where) | {"shape": name} | _in_order(record) | _source(fit)
        for (where, _), own in zip(points, records, strict=True)
        for name, record in own.items()
    ]
    printed: list[Record] = [
        points[i][0] | record | {"shape": results.symbols.term(name), "fit": _quality(record)}
        for i in shown
        for name, record in records[i].items()
    ]
    others = [
        *[Column("joint_f_nl", "Jointly", error="joint_sigma", group=_F_NL, optional=2)]
        * (fit.sizes["shape"] > 1),
        *[Column("f_nl_marginalised", "Free c.t.", error="sigma_marginalised", group=_F_NL)]
        * (len(results.treatments) > 1),
        Column("correlation_equilateral", "Equil.", decimals=2, optional=1),
        Column(
            "oscillation_frequency", "Frequency", error="oscillation_frequency_error", optional=3
        ),
        Column("oscillation_ratio", "Size", digits=2, each=True, optional=4),
        Column("template_error", "Error", digits=1, optional=5),
    ]
    columns = [
        *place_columns(results.symbols, results.parameters),
        Column("shape", "Term", repeat=True),
        Column("f_nl", "Alone", error="sigma", group=_F_NL),
        *(
            replace(column, note=_NOTES[column.key])
            for column in others
            if any(np.isfinite(row.get(column.key, np.nan)) for row in printed)
        ),
        Column("fit", "Fit", repeat=True),
    ]
    caption: list[str | Markup] = [
        "The amplitude " + _F_NL + " of each product of couplings, with its standard error.",
        "Each shape is set to 1 at equal momenta.",
        *["One that nearly vanishes there is set to 1 at its peak instead."]
        * bool(fit["normalised_at_peak"].any()),
        *(text for name, text in DOUBTS.items() if any(row["fit"] == name for row in printed)),
    ]
    return Table(Markup.joined(" ", caption), rows, columns, printed=printed)


def _in_order(record: Record) -> Record:
    return dict.fromkeys(sorted(n for n in record if not n.startswith("correlation_"))) | record


def _quality(record: Record) -> str:
    return "unresolved" if not record["represented"] else "weak" if record["weak"] else "good"


def _limit_tables(results: Results, points: _Points, shown: list[int]) -> dict[str, Table]:
    limits = [
        [
            Limit(where, treatment, summary.constraint_record(point, prefix))
            for treatment, prefix in results.treatments.items()
        ]
        for where, point in points
    ]
    rows = [
        _stored(limit.place)
        | dict.fromkeys(_FIRST)
        | {"coupling": results.coupling, "counterterms": limit.counterterms}
        | _flat(limit.record)
        | {"perturbativity_bound": point["perturbativity_bound"].item()}
        | _source(results.data)
        for own, (_, point) in zip(limits, points, strict=True)
        for limit in own
    ]
    columns = place_columns(results.symbols, results.parameters)
    printed = [limit for i in shown for limit in limits[i]]
    best = limits[results.most_significant if results.is_scan else 0]
    checks = limit_tables.check_table(
        best, [], limit_tables.check_rows(limit for own in limits for limit in own)
    )
    if results.is_scan:
        where = results.at(results.most_significant).place()
        caption = Markup.of(
            checks.caption, " These are at the most significant point, ", where, "."
        )
        checks = replace(checks, caption=caption)
    table = limit_tables.limit_table(printed, columns, results.symbol, rows)
    return {"limits": table, "checks": checks}


def _power_spectrum_table(results: Results, points: _Points, shown: list[int]) -> Table:
    def terms(point: xr.Dataset) -> list[Record]:
        columns = (point[f"power_spectrum{end}"].values.tolist() for end in ("_term", "", "_error"))
        found = list(zip(*columns, strict=True)) or [("none", 0.0, 0.0)]
        return [dict(zip(("couplings", "value", "error"), row, strict=True)) for row in found]

    rows = [_stored(where) | row for where, point in points for row in terms(point)]
    printed = [
        points[i][0] | row | {"couplings": results.symbols.term(row["couplings"])}
        for i in shown
        for row in terms(points[i][1])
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
    return Table(text, rows, columns, printed=printed)


def _stored(where: Record) -> Record:
    """A parameter's column has a prefix, so that it cannot take the place of a result's."""
    return {key: value for key, value in where.items() if key.startswith("parameter_")}


def _source(fit: xr.Dataset) -> Record:
    return {name: fit.attrs[name] for name in ("likelihood", "data_label", "notes")}


def _flat(record: Record) -> Record:
    checks = {name: check["value"] for name, check in record["checks"].items()}
    flat: Record = {}
    for name, value in (record | {"failed": " ".join(record["failed"]), "check": checks}).items():
        if not isinstance(value, dict):
            flat[name] = value
        elif name != "checks":
            flat |= {f"{name}_{key}": inner for key, inner in value.items()}
    return flat
