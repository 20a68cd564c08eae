"""No printout, table, macro or figure claims more than a fit has found."""

import json

import numpy as np
import pytest
import xarray as xr
from areas import covers

import cosmoloop as cl
from cosmoloop.report.macros import macros
from cosmoloop.report.model_fit import ModelFit
from cosmoloop.report.tables import model_tables

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

CUBIC = {"fields": {"s": {"mass": "m"}}, "lagrangian": "2 phi_t s - mu s^3"}
SERIES = {"interactions": {"a": "phi_t^3"}, "coupling": "g", "rtol": 0.1}
NEW = "_best_cls", "_excluded_everywhere", "_best_at_bound", "_1sigma_at_bound"


def lines_of(fit):
    """Of the table of limits, in LaTeX."""
    text = model_tables(fit.dataset)["limits"].in_format(".tex")
    return [line for line in text.splitlines() if " & " in line][1:]


def as_released(fit):
    """Without the variables that a stored fit may lack."""
    names = [name for name in fit.dataset if name.endswith(NEW) or "_stretch_" in name]
    return ModelFit(fit.dataset.drop_vars(names), fit.templates)


@pytest.fixture(scope="module")
def light(pr4):
    return cl.constrain_model(CUBIC, pr4, ties={"mu": 0.3}, bounds=(0.5, 1.5))


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_range_that_is_excluded_is_never_shown_as_allowed(light, is_stored):
    fit = light
    if is_stored:
        fit = as_released(light)
        fit.dataset.update({"g_lower_limit": 1.49, "g_upper_limit": 1.5, "g_verdict": "passed"})
    assert np.isnan(fit.interval).all() and fit.verdict == "not tested"
    record = fit.summary["fixed"]
    assert record["excluded_everywhere"] and record["limits"] == []
    assert record["excess_chi_squared"] == pytest.approx(37.2, abs=0.1)
    assert "Every value of m from 0.5 to 1.5 is EXCLUDED" in repr(fit) and "37.2" in repr(fit)
    (line,), table = lines_of(fit), model_tables(fit.dataset)["limits"]
    assert line.startswith(r"all excluded, $\Delta\chi^2 \geq 37.2$")
    assert "all excluded" in table.in_format(".html")
    assert table.rows[0]["excluded_everywhere"] and np.isnan(table.rows[0]["lower_limit"])
    ax = cl.plot_limits(fit)
    assert all(covers(ax, mass, 0.5, False) for mass in (0.51, 1.0, 1.499))
    assert "Every value that was tried is excluded" in cl.figure_caption(ax)
    for text in repr(fit), line, cl.figure_caption(ax), macros(record):
        assert "1.49" not in text and "passe" not in text


@pytest.mark.slow
def test_a_poor_fit_ends_where_the_prediction_alone_is_excluded(pr4):
    fit = cl.constrain_model(CUBIC, pr4, ties={"mu": 0.08}, bounds=(0.5, 1.5))
    alone = cl.constrain_model(CUBIC, pr4, ties={"mu": 0.08, "m": fit.interval[0]})
    assert alone.summary["fixed"]["exclusion"] == pytest.approx(0.95, abs=1e-3)
    assert "WARNING: Even the best, m = 1.5" in repr(fit) and "poor" in lines_of(fit)[0]


@pytest.mark.parametrize("bounds", [{}, {"bounds": [-1, 1]}], ids=["polynomial", "bounded"])
def test_a_scan_names_the_points_at_which_every_value_is_excluded(bounds, bins):
    entry = SERIES | bounds | {"parameters": {"r": [0, 0.6, 0.9]}, "ties": {"a": "r + g^2"}}
    fit = cl.constrain_model(entry, bins)
    points = fit.summary["scan"]["fixed"]["excluded_everywhere"]
    assert [point["at"] for point in points] == [{"r": 0.6}, {"r": 0.9}]
    assert "EXCLUDED at 2 of the points" in repr(fit) and "at r = 0.9, by delta chi" in repr(fit)
    assert ["all excluded" in line for line in lines_of(fit)] == [False, True, True]
    ax = cl.plot_limits(fit)
    assert covers(ax, 0.7, 0.001, False) and not covers(ax, 0.001, 0.001, False)
    assert "at 2 of 3 points" in cl.figure_caption(ax)


def test_a_plane_that_is_excluded_is_shaded_whole(bins):
    entry = {"lagrangian": "a phi_t^3 + b phi_t grad_phi^2", "rtol": 0.03}
    fit = cl.constrain_model(entry, bins, bounds={"a": [1, 2], "b": [0, 0.01]})
    ax = cl.plot_region(fit)
    assert all(covers(ax, 1.0001, b, False) for b in (1e-5, 0.00999))
    assert "that are allowed" not in cl.figure_caption(ax) and repr(fit).count("EXCLUDED") == 2


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_bound_of_the_search_is_no_best_fit_and_no_error(is_stored, bins):
    """The two signs of a scale: the data favour one a little, and the other not at all."""
    entry = {"lagrangian": "c phi_t^3 / Lambda^2", "parameters": {"c": [-1, 1]}}
    fit = cl.constrain_model(entry, bins, bounds=(1, 3000))
    assert sorted(fit.best == 3000) == [False, True] and (fit.upper == 3000).all()
    fit = as_released(fit) if is_stored else fit
    lines = "".join(lines_of(fit))
    assert lines.count("no signal ($> ") == 1 and lines.count("($> ") == 2
    assert not any(text in lines for text in ("^{+", r"\pm", "3000", "10^{3}"))
    assert f"Lambda > {fit.summary['fixed']['lower']:.3g} at delta chi^2 = 1" in repr(fit)
    assert r"10^{3}" not in macros(fit.summary["fixed"])


@pytest.mark.parametrize(
    ("tie", "cell"),
    [("sin(4 x)", "9 separate ranges"), ("exp(-((x - 1.1) / 1e-4)^2)", "$< 1.0998")],
)
def test_excluded_values_between_two_allowed_bounds_are_a_limit(tie, cell, bins):
    entry = {"lagrangian": "a phi_t^3", "ties": {"a": tie}, "bounds": [0, "2 pi"]}
    fit = cl.constrain_model(entry, bins)
    assert lines_of(fit)[0].startswith(cell) and fit.verdict in lines_of(fit)[0]
    assert "separate ranges are allowed" in cl.figure_caption(cl.plot_limits(fit))
    (row,) = model_tables(fit.dataset)["limits"].rows
    assert json.loads(row["ranges"]) == fit.summary["fixed"]["limits"]
    assert "x < 1.1 or" not in repr(fit)


def shaded(ax, x, y):
    return covers(ax, x, y, False)


def test_a_scan_is_shaded_only_between_its_bounds_and_outside_each_allowed_range(bins):
    entry = {"lagrangian": "r sin(x) phi_t^3", "parameters": {"r": [1, 1.5, 2]}}
    ax = cl.plot_limits(cl.constrain_model(entry, bins, bounds=[-1, "4 + r / 10"]))
    assert [shaded(ax, 1.5, x) for x in (-0.9, 0, 1.5, np.pi, 4.1)] == [True, False] * 2 + [True]
    assert not shaded(ax, 1.5, -1.1) and not shaded(ax, 1.5, 4.18) and shaded(ax, 1.99, 4.18)
    assert "not searched" in ax.get_legend_handles_labels()[1]


def test_a_scan_is_not_shaded_where_the_theory_has_no_signal(bins):
    entry = {"lagrangian": "r sqrt(x - 1) phi_t^3", "parameters": {"r": [1, 2]}}
    fit = cl.constrain_model(entry, bins, bounds=[0, 2])
    assert (fit.dataset["g_stretch_verdict"][:, 0] == "no signal").all()
    assert fit.dataset["g_stretch_upper"][:, 0].values == pytest.approx([1, 1], abs=3e-3)
    excluded, grey = cl.plot_limits(fit).collections[:2]
    assert excluded.get_paths()[0].get_extents().y0 > 1 > grey.get_paths()[0].get_extents().y0


@pytest.mark.parametrize("log", [pytest.param(False, marks=pytest.mark.slow), True])
@pytest.mark.parametrize("bounds", [{}, {"bounds": [-9, 9]}], ids=["polynomial", "bounded"])
def test_a_scan_is_hatched_where_its_prediction_fails(bounds, log, bins, tmp_path):
    entry = SERIES | bounds | {"parameters": {"r": [1, 2, 4]}, "ties": {"a": "g / r"}}
    cl.constrain_model(entry, bins).dataset.to_netcdf(tmp_path / "fit.nc")
    ax = cl.plot_limits(xr.load_dataset(tmp_path / "fit.nc"), log=log)
    model, verdicts = cl.Model({}, SERIES["interactions"]), []
    for r in 1.001, 2, 3.999:
        for g in np.geomspace(0.03, 8, 12):
            verdicts.append(model.predict({"a": g / r}).verdict)
            assert covers(ax, r, g, True) == (verdicts[-1] == "failed")
    assert set(verdicts) == {"passed", "failed"}
