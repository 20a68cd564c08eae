"""Figures and tables of Lagrangians: a bounded coupling, a region, and a plane of predictions."""

import io

import numpy as np
import pytest
from areas import covers

import cosmoloop as cl
from cosmoloop.report.figures.sheets import limits_sheet, shapes_sheet
from cosmoloop.report.results import Results
from cosmoloop.report.symbols import Symbols
from cosmoloop.report.tables import model_tables

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

MIXED = "rho phi_t s - mu s^3"


def drawn_and_set(fit):
    results = Results.of(fit)
    for figure in limits_sheet(results), shapes_sheet(results, fit.templates):
        figure.savefig(io.BytesIO(), dpi=20)
    tables = model_tables(fit.dataset)
    assert all(r"\begin{tabular}" in table.in_format(".tex") for table in tables.values())
    return tables


@pytest.mark.quick
def test_a_lagrangian_gives_its_parameters_their_units():
    text = "-d(phi, phi) s / L - mu s^3 + g phi_t^2 s^2 + c s^3 / K"
    symbols = Symbols({"fields": {"s": {"mass": "m"}}, "lagrangian": text})
    found = [symbols.of(name).formula for name in ("L", "mu", "g", "m", "c", "K")]
    assert found == ["L/H", r"\mu/H", r"g\,H^{2}", "m/H", "c", "K"]
    assert symbols.term("[hessian(phi, s)]").formula == r"[\partial_i\partial_j{\phi}\,{s}_{ij}]"
    parts = symbols.term("[dt(Re(s))^2 grad(phi, Im(s))]").formula
    assert parts.startswith(r"[\dot{{s}_\mathrm{R}}^{2}") and r"{s}_\mathrm{I}" in parts
    note = symbols.prose("About 3e-05: [phi_t s^2]^3.").latex()
    assert note == r"About $3\times10^{-5}$: $[\dot{\phi}\,s^{2}]^{3}$."


def test_a_plane_of_predictions_is_shaded_at_just_its_excluded_points(bins):
    entry = {
        "fields": {"s": {"mass_squared": "m2"}},
        "lagrangian": MIXED,
        "parameters": {"m2": [-1, 1, 4, 9], "rho": [1, 2]},
        "ties": {"mu": 1},
    }
    fit = cl.constrain_model(entry, bins, rtol=0.03)
    data, ax = fit.dataset, cl.plot_limits(fit)
    assert 0 < data["g_excluded"].sum() < data["computed"].sum() < 8
    for row in data[["g_excluded", "computed"]].to_dataframe().itertuples():
        place = np.clip(row.m2, -0.99, 8.99), np.clip(row.rho, 1.01, 1.99)
        assert covers(ax, *place, False) == (row.g_excluded or not row.computed)
    assert "Where it is grey" in cl.figure_caption(ax)
    limits = drawn_and_set(fit)["limits"]
    assert [row["excluded"] for row in limits.rows] == data["g_excluded"].values.tolist()
    assert limits.in_format(".tex").count("no prediction") == (~data["computed"]).sum()


def test_a_bound_of_the_fit_is_not_drawn_or_printed_as_a_limit(bins):
    entry = {"lagrangian": "phi_t^3 / Lambda^2", "bounds": {"Lambda": [1, 1e4]}}
    fit = cl.constrain_model(entry, bins, rtol=0.03)
    assert fit.dataset["g_upper_at_bound"] and not fit.dataset["g_lower_at_bound"]
    ax, least = cl.plot_profile(fit), fit.interval[0]
    assert ax.get_xlabel() == r"$\Lambda/H$"
    assert covers(ax, 0.99 * least, 0.5, False) and not covers(ax, 1.01 * least, 0.5, False)
    assert f"$> {least:.3g}$" in drawn_and_set(fit)["limits"].in_format(".tex")


def test_a_region_is_shaded_outside_its_contour(bins):
    bounds = {"a": [-1, 1], "b": [-1, 1]}
    entry = {"lagrangian": "a phi_t^3 + b phi_t grad_phi^2", "bounds": bounds}
    fit = cl.constrain_model(entry, bins, rtol=0.03)
    ax, levels = cl.plot_region(fit), fit.dataset["plane_confidence"].to_series().iloc[::97]
    clear = levels[(levels - 0.95).abs() > 0.03].items()
    inside = [(place, level) for place, level in clear if np.abs(place).max() < 0.99]
    assert {level > 0.95 for _, level in inside} == {True, False}
    assert all(covers(ax, *place, False) == (level > 0.95) for place, level in inside)
    assert cl.plot_profile(fit, parameter="b").get_xlabel().startswith("$b")
    assert [row["coupling"] for row in drawn_and_set(fit)["limits"].rows] == ["a", "b"]
    with pytest.raises(cl.InputError, match="of a and b, and not of 'c'"):
        cl.plot_profile(fit, parameter="c")


def test_a_diagram_shows_its_gradients_and_whether_a_mixing_is_summed():
    (alone,) = cl.Model(lagrangian="g phi_t grad_phi^2").diagrams()
    (mixed,) = cl.Model({"s": {"mass": 1}}, lagrangian=MIXED).diagrams()
    assert (alone.name, mixed.name) == ("contact", "contact, mixing summed")
    plain, summed = map(cl.plot_diagram, (alone, mixed))
    assert [line.get_linestyle() for line in plain.lines].count("--") == 2
    assert "grey disc" in cl.figure_caption(summed) and "disc" not in cl.figure_caption(plain)


def test_a_forecast_is_not_shown_as_data(plane):
    forecast = plane.dataset.assign_attrs(is_forecast=1, data_label="Forecast for LiteBIRD")
    figure, table = limits_sheet(Results.of(forecast)), model_tables(forecast)["limits"]
    assert figure.get_suptitle() == "Forecast for LiteBIRD"
    for words in cl.figure_caption(figure), table.in_format(".tex"):
        assert "a sky with no signal" in words
        assert not any(word in words for word in ("Data:", "significance", "Best fit"))
