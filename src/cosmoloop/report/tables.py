"""A model's fit as two tables. The CSV of each has every number, and the others a selection."""

from typing import Any

import xarray as xr

from cosmoloop.report import summary
from cosmoloop.report.summary import Record
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.studies.oscillation import AT

_F_NL = Markup(r"$f_\mathrm{NL}$")
_ENDS = "lower", "upper"


def shape_table(fit: xr.Dataset) -> Table:
    rows = [
        _place(point) | {"shape": name} | record | _source(fit)
        for point in summary.points(fit)
        for name, record in summary.shape_records(point).items()
    ]
    has_counterterms, has_others = bool(fit.attrs["counterterms"]), fit.sizes["shape"] > 1
    free = Column("f_nl_marginalised", "Counterterms free", error="sigma_marginalised", group=_F_NL)
    columns = [
        *_place_columns(fit),
        Column("shape", "Couplings", repeat=True),
        Column("f_nl", "Alone", error="sigma", group=_F_NL),
        *[Column("joint_f_nl", "Jointly", error="joint_sigma", group=_F_NL)] * has_others,
        *[free] * has_counterterms,
        Column("correlation_equilateral", "Equilateral", decimals=2),
        Column("oscillation_frequency", "Frequency", error="oscillation_frequency_error"),
        Column("oscillation_ratio", "Size", digits=2),
        Column("template_error", "Error", digits=1),
        Column("weak", "Weak"),
    ]
    text = Markup(
        r"The amplitude $f_\mathrm{NL}$ of each product of couplings, with its shape set to 1 at "
        "equal momenta. Equilateral is the correlation with that template. Frequency and size are "
        r"those of the oscillation in $\log(k_3/k_1)$, where the template resolves one, and size "
        f"is its amplitude over the background at $k_3/k_1 = {AT}$. Error is the template's "
        "relative error. A weak fit misses over a fifth of the information, or cannot represent "
        "the shape. "
    )
    if fit["normalised_at_peak"].any():
        text += "A shape that nearly vanishes at equal momenta is set to 1 at its peak instead. "
    return Table(_caption(fit, text), rows, columns)


def limit_table(fit: xr.Dataset) -> Table:
    """Without a coupling there is no limit, and this gives the power spectrum's coefficients."""
    if not fit.attrs["coupling"]:
        return _power_spectrum_table(fit)
    treatments = list(summary.TREATMENTS.items())[: 2 if fit.attrs["counterterms"] else 1]
    rows = [
        _place(point)
        | {"coupling": fit.attrs["coupling"], "counterterms": treatment}
        | _flat(summary.constraint_record(point, prefix))
        | {"perturbativity_bound": point["perturbativity_bound"].item()}
        | _source(fit)
        for point in summary.points(fit)
        for treatment, prefix in treatments
    ]
    change = Markup(r"$\Delta P/P$")
    columns = [
        *_place_columns(fit),
        *[Column("counterterms", "Counterterms", repeat=True)] * (len(treatments) > 1),
        *(Column(n, n.title(), group=fit.attrs["coupling"]) for n in ("lower", "best", "upper")),
        Column("significance", "Significance", decimals=2),
        *(Column(f"power_spectrum_{n}", n.title(), digits=2, group=change) for n in _ENDS),
        Column("verdict", "Validity"),
        Column("weak", "Weak"),
    ]
    text = Markup(
        r"The coupling that fits best, the ends of its interval at $\Delta\chi^2 = 1$, and its "
        r"local significance in standard deviations. $\Delta P/P$ is the relative change in the "
        r"power spectrum at each end. A limit is perturbative if $|\Delta P/P| < 1$ wherever "
        r"$\Delta\chi^2 \leq 4$. It is weak if it misses over a fifth of the information, or if "
        "the likelihood cannot represent a shape. "
    )
    return Table(_caption(fit, text), rows, columns)


def _power_spectrum_table(fit: xr.Dataset) -> Table:
    rows = [
        _place(point) | {"couplings": term, "value": value, "error": error}
        for point in summary.points(fit)
        for term, value, error in zip(
            *(point[f"power_spectrum{end}"].values.tolist() for end in ("_term", "", "_error")),
            strict=True,
        )
    ]
    none = _place(summary.points(fit)[0]) | {"couplings": "none", "value": 0.0, "error": 0.0}
    columns = [Column("couplings", "Couplings"), Column("value", "Coefficient", error="error")]
    text = Markup(
        "The couplings are not tied, so none has a limit. These are the coefficients of their "
        r"products in $\Delta P/P$, the relative change in the power spectrum. "
    )
    return Table(_caption(fit, text), rows or [none], [*_place_columns(fit), *columns])


def _place(point: xr.Dataset) -> Record:
    return {_key(name): point[name].item() for name in summary.parameters(point)}


def _key(parameter: str) -> str:
    """A parameter's column, which must not take the place of a result's."""
    return f"parameter_{parameter}"


def _place_columns(fit: xr.Dataset) -> list[Column]:
    return [Column(_key(name), name, digits=None, repeat=True) for name in summary.parameters(fit)]


def _source(fit: xr.Dataset) -> Record:
    return {name: fit.attrs[name] for name in ("likelihood", "data_label", "notes")}


def _flat(record: Record) -> Record:
    flat: Record = {}
    for name, value in record.items():
        inner = value.items() if isinstance(value, dict) else None
        value = " ".join(value) if isinstance(value, list) else value
        flat |= {name: value} if inner is None else _flat({f"{name}_{k}": v for k, v in inner})
    return flat


def _caption(fit: xr.Dataset, text: Markup) -> Any:
    given = fit.attrs
    credit = f" {given['data_credit']}." if given.get("data_credit") else ""
    notes = "".join(f" {note}" for note in given["notes"].splitlines())
    if missed := int((~fit["template_converged"]).sum()):
        notes += f" Of the templates, {missed} missed their tolerance."
    start = Markup("") + f"Model {given['name']}. "
    return start + text + f"Data: {given['data_label']}.{credit}{notes}"
