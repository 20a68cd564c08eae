import io
import json
from dataclasses import replace

import numpy as np
import pytest
import xarray
from areas import covers

from cosmoloop import figure_caption
from cosmoloop.core.errors import InputError
from cosmoloop.core.inflaton import ROLLING_RATE
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.figures import scan as figures
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.scan import fit_scan, scan_rows, scan_summary
from cosmoloop.paper.scan_masses import DEFAULT_MASSES


@pytest.fixture(scope="module")
def templates(toy):
    mixes = {2.0: (-0.3, 0.1), "0.5j": (1, 0, -2), 0.6: (0.1, 0.07, 0.47)}
    return [
        {"bubble": toy("bubble", nu, 0.1, 0.05), "triangle": toy("triangle", nu, *mix)}
        for nu, mix in mixes.items()
    ]


@pytest.fixture(scope="module")
def scan(templates, planck):
    return fit_scan(templates, planck, [0.1, 0.2, 0.3])


def test_default_masses_span_the_tested_range():
    masses = [read_mass(nu) for nu in DEFAULT_MASSES]
    squared = [mass.squared for mass in masses]
    assert len(masses) >= 30
    assert [mass.label for mass in masses] == list(DEFAULT_MASSES)
    assert np.all(np.diff(squared) > 0)
    assert (squared[0], masses[-1].nu) == (pytest.approx(1.5, abs=1e-4), 5)
    assert 2.0 in squared


def test_each_row_is_the_single_fit(scan, templates, planck):
    assert list(scan["mass"]) == ["0.5j", "0.6", "2.0"]
    assert list(scan["power_spectrum_factor"]) == [0.2, 0.3, 0.1]
    for pair in templates:
        fit = fit_coupling(pair["bubble"], pair["triangle"], planck)
        row = scan.sel(mass=fit.attrs["nu"])
        for name in "g_best", "g_lower", "g_upper_2sigma", "g_kept_fraction", "marginalised_upper":
            assert row[name].item() == pytest.approx(fit[name].item(), rel=1e-6)


def test_a_shape_that_the_estimates_miss_is_marked_weak(scan):
    assert list(scan["g_weak"]) == [False, True, False]
    assert scan_summary(scan)["weak"] == [0.6]


def test_rescaling_is_a_fit_with_another_bubble(scan, templates, planck):
    bubble, triangle = templates[2]["bubble"], templates[2]["triangle"]
    fit = fit_coupling(replace(bubble, contact=bubble.contact + np.log(10)), triangle, planck)
    row = scan.sel(mass="0.6", scale_factor=10)
    shift = (row["rescaled_upper_2sigma"] - row["g_upper_2sigma"]).item()
    assert shift == pytest.approx((fit["g_upper_2sigma"] - row["g_upper_2sigma"]).item(), rel=1e-4)
    assert abs(shift) > 1e-4 * row["g_upper_2sigma"]


def test_global_significance_is_seeded_and_below_the_local_one(scan, templates, planck):
    assert scan["global_significance"] < scan["local_significance"]
    assert fit_scan(templates[::-1], planck)["global_p_value"] == scan["global_p_value"]


def test_tables_survive_a_file(scan, tmp_path):
    scan.to_netcdf(tmp_path / "scan.nc")
    stored = xarray.load_dataset(tmp_path / "scan.nc")
    assert json.loads(json.dumps(scan_summary(stored))) == scan_summary(scan)
    assert json.loads(json.dumps(scan_rows(stored))) == scan_rows(scan)
    assert [row["nu"] for row in scan_rows(scan)] == ["0.5j", "0.6", "2.0"]


@pytest.mark.parametrize(
    "name", ["coupling_limits", "correlations", "significance", "scheme_dependence"]
)
def test_figures_name_their_data(scan, name):
    figure = getattr(figures, name)(scan)
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    assert scan.attrs["data_label"] == (figure.get_suptitle() or figure.axes[0].get_title("right"))
    assert scan.attrs["data_label"] in figure_caption(figure)


def test_a_lone_mass_is_drawn_with_its_interval(templates, planck):
    top, bottom = figures.coupling_limits(fit_scan(templates[:1], planck, [0.0])).axes
    assert top.dataLim.width > 0
    assert np.mean(bottom.get_xlim()) == pytest.approx(2.5)


def test_bad_scans_are_refused(templates, planck):
    for arguments, message in [
        (([], planck), "at least one mass"),
        ((templates + templates[:1], planck), "nu = 2.0 appears twice"),
        ((templates, planck, [1.0]), "3 masses but 1"),
        (([{"bubble": templates[0]["bubble"]}], planck), "triangle"),
        ((templates, planck, None, -1), "seed"),
    ]:
        with pytest.raises(InputError, match=message):
            fit_scan(*arguments)


def test_the_hatching_begins_where_the_cutoff_fails_at_every_mass(scan):
    """The operator's scale must lie above sqrt(phi-dot), whatever the limit is."""
    edge, ax = 1 / ROLLING_RATE, figures.coupling_limits(scan).axes[1]
    for mass in np.sqrt(scan["mass_squared"].values) + [1e-3, 0, -1e-3]:
        assert covers(ax, mass, 1.02 * edge, True)
    assert not covers(ax, 2.499, 0.98 * edge, True) and scan["g_verdict"][-1] == "failed"
