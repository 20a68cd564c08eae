"""Forecasts. Most tests use few multipoles and a small basis, which take a second."""

import itertools
import json

import numpy as np
import pytest
import xarray

from cosmoloop import ForecastLikelihood, InputError, RangeWarning, constrain_shape
from cosmoloop.commands.cli import main
from cosmoloop.likelihoods import planck as planck_data
from cosmoloop.likelihoods import registry, shapes
from cosmoloop.likelihoods.fisher.matrix import mode_fisher
from cosmoloop.likelihoods.fisher.transfer import planck_survey, run_camb
from cosmoloop.likelihoods.forecast import matrix
from cosmoloop.likelihoods.forecast.entry import comparisons
from cosmoloop.likelihoods.forecast.survey import patches_of

SMALL = {"noise": 10, "beam": 20, "f_sky": 0.4, "l_min": 10, "l_max": 250, "functions": 11}
MICROKELVIN_ARCMIN = np.pi / 10800 / planck_data.CMB_TEMPERATURE


def contact(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


def clock(power):
    def shape(*k):
        return sum((k[i] / np.sqrt(k[i - 1] * k[i - 2])) ** power for i in range(3)).real / 3

    return shape


def noise_of(**settings):
    (patch,) = patches_of(settings)
    return patch.noise


@pytest.fixture(scope="module")
def sky():
    return run_camb(largest=600)


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COSMOLOOP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module")
def small(sky):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matrix, "run_camb", lambda **_: sky)
        return ForecastLikelihood(**SMALL)


def exact_sigma(sky, settings, power):
    """The error of `clock`, which is separable as it stands, so that nothing is expanded."""
    (patch,) = patches_of(settings)
    survey = matrix.reach_of(sky, patch.noise).survey

    def functions(k):
        parts = (k / 0.05) ** np.array([[power], [-power / 2]], complex)
        return np.vstack([parts.real, parts.imag]) if np.imag(power) else parts.real

    imaginary = range(2 if np.imag(power) else 1)
    choices = np.array(list(itertools.product(imaginary, repeat=3)))
    weights = (1j ** choices.sum(axis=1)).real
    modes = -np.sort(-(2 * choices + [0, 1, 1]))
    fisher = mode_fisher(sky, functions, modes, matrix.resolution_of(survey, "fine"), None, survey)
    return (patch.f_sky * weights @ fisher[1] @ weights) ** -0.5


@pytest.mark.parametrize("power", [-1, -0.6, 0.5 + 3j])
def test_the_expansion_gives_the_error_of_an_exactly_separable_shape(small, sky, power):
    fit = constrain_shape(clock(power), small)
    assert fit.represented and fit.template_error < 0.02 * fit.sigma
    assert fit.sigma == pytest.approx(exact_sigma(sky, SMALL, power), abs=fit.template_error)


def test_an_oscillation_that_is_not_resolved_is_marked(small):
    for frequency in 12, 40, 300:
        with pytest.warns(RangeWarning, match="does not resolve.*`functions`"):
            fit = constrain_shape(clock(0.5 + 1j * frequency), small)
        assert fit.weak and "NOT REPRESENTED" in str(fit)


def test_the_momenta_and_the_basis_grow_with_the_multipoles(sky):
    low, high = (
        matrix.reach_of(sky, noise_of(experiment="cosmic_variance", l_min=first, l_max=last))
        for first, last in ((30, 100), (2, 600))
    )
    assert high.survey.k_min < low.survey.k_min < 30 / sky.last_scattering
    assert high.survey.k_max > low.survey.k_max > 100 / sky.last_scattering
    assert high.functions > low.functions


def test_a_forecast_is_never_called_data(small):
    fit = constrain_shape(contact, small)
    assert (fit.f_nl, fit.is_planck, fit.is_forecast, fit.likelihood) == (
        0,
        False,
        True,
        "forecast",
    )
    text = str(fit)
    assert "Data" not in text and "+-" not in text and "Forecast for" in text
    assert "foregrounds" in text and "lensing" in text
    expected = -((50 / fit.sigma) ** 2) / 2
    assert small.log_likelihood(lambda *k: 50 * contact(*k)) == pytest.approx(expected)


def test_patches_add_their_information_and_share_a_cached_matrix(small, monkeypatch):
    monkeypatch.delattr(matrix, "patch_arrays")
    both = ForecastLikelihood(**SMALL, patches=[{}, {"f_sky": 0.2}])
    alone, together = (constrain_shape(contact, each).sigma for each in (small, both))
    assert together == pytest.approx(alone / np.sqrt(1.5), rel=1e-6)
    assert both.log_likelihood(contact) == pytest.approx(1.5 * small.log_likelihood(contact))


def test_the_workflows_product_gives_the_same(small, sky, tmp_path, monkeypatch):
    monkeypatch.setattr(matrix, "run_camb", lambda **_: sky)
    entry = registry.find("forecast")
    settings = entry.settings(SMALL)
    entry.prepare(settings).to_netcdf(tmp_path / "matrices.nc")
    built = entry.build(settings, xarray.load_dataset(tmp_path / "matrices.nc"))
    xarray.testing.assert_allclose(built.measure({}), small.measure({}), rtol=1e-6)
    assert all(abs(row.value - row.reference) < row.allowed for row in comparisons(built))


def test_the_command_line(small, tmp_path, capsys):
    x, share = (a.ravel() for a in np.meshgrid(np.geomspace(1e-3, 1, 60), np.linspace(0, 1, 9)))
    y = 1 - share * np.minimum(x, 1 - x)
    np.savetxt(tmp_path / "shape.txt", np.c_[x, y, contact(x, y, 1)])
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in SMALL.items()]
    assert main(["fit", str(tmp_path / "shape.txt"), "--json", *flags]) == 0
    (found,) = json.loads(capsys.readouterr().out).values()
    assert found["sigma"] == pytest.approx(constrain_shape(contact, small).sigma, rel=1e-3)


@pytest.mark.quick
def test_the_presets_have_their_published_depths():
    np.testing.assert_allclose(noise_of(experiment="Planck"), planck_survey().noise)
    depths = np.sqrt(noise_of(experiment="CMB-S4")[:, 30]) / MICROKELVIN_ARCMIN
    assert depths == pytest.approx([1, 2**0.5], rel=1e-4)
    depth = np.sqrt(noise_of(experiment="LiteBIRD")[1, 2]) / MICROKELVIN_ARCMIN
    assert depth == pytest.approx(2.2, abs=0.05)
    assert np.isinf(noise_of(experiment="cmb_s4")[:, :30]).all()
    together = noise_of(experiment="cmb_s4 + planck")
    np.testing.assert_allclose(together[:, :30], planck_survey().noise[:, :30])
    ground = noise_of(experiment="Simons Observatory")
    assert ground[0, 100] > 1e3 * ground[0, 3000] and np.isinf(ground[0, 3001:]).all()


def test_channels_are_weighted_by_their_inverse_variance():
    two = noise_of(**SMALL | {"noise": [10 * 2**0.5] * 2})
    np.testing.assert_allclose(two, noise_of(**SMALL))
    changed = noise_of(experiment="cmb_s4", noise=10, beam=20, l_min=10, l_max=250)
    np.testing.assert_allclose(changed, noise_of(**SMALL))
    assert np.isinf(noise_of(**SMALL, polarization=False)[1]).all()


@pytest.fixture
def curves():
    ell = np.arange(10, 251, 4)
    return ell, *noise_of(**SMALL)[:, ell] * planck_data.CMB_TEMPERATURE**2


@pytest.mark.parametrize(
    ("header", "order", "separator"),
    [
        ("", [0, 1, 2], " "),
        ("# ell N_EE N_BB N_TT", [0, 2, 2, 1], " "),
        ("TT;EE;l", [1, 2, 0], ";"),
    ],
)
def test_noise_curves_from_a_file(curves, tmp_path, header, order, separator):
    path = tmp_path / "noise.txt"
    np.savetxt(path, np.transpose(curves)[:, order], "%.7g", separator, header=header, comments="")
    np.testing.assert_allclose(noise_of(noise_file=path, f_sky=0.4), noise_of(**SMALL), rtol=1e-4)


def test_a_file_for_each_field_and_files_that_are_unclear(curves, tmp_path):
    ell, t, e = curves
    first, second = tmp_path / "T.txt", tmp_path / "E.txt"
    np.savetxt(first, np.c_[ell, t, 2 * t, 3 * t])
    np.savetxt(second, np.c_[ell, e])
    settings = {"noise_file": first, "polarization_noise_file": second, "f_sky": 0.4}
    np.testing.assert_allclose(noise_of(**settings), noise_of(**SMALL), rtol=1e-4)
    for columns, header, message in [
        ([ell, t, e, e], "", "no header says"),
        ([ell, t * 1e-12, e], "", "unit seems to be wrong"),
        ([ell, t, -e], "", "negative"),
        ([[2, 500, 1.000, 1.500], t[:4], e[:4]], "", "line 3: l falls from 500 to 1"),
        ([ell, t, e], "ell Dl_TT Dl_EE", "D_l"),
    ]:
        np.savetxt(first, np.transpose(columns), header=header)
        with pytest.raises(InputError, match=message):
            ForecastLikelihood(noise_file=first, f_sky=0.4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"experiment": "cmb_s5"}, "cmb_s4"),
        ({"noise": 1}, "needs beam"),
        ({"f_sky": 40}, "at most 1"),
        ({"l_max": 9000}, "from 2 to 5000"),
        ({"l_min": 300, "l_max": 200}, "fewer than 10 multipoles"),
        ({"experiment": "planck", "beam": 5}, "has 3"),
        (SMALL | {"noise": -1}, ">= 0"),
        (SMALL | {"noise": [1, 2], "beam": [1, 2, 3]}, "every channel"),
        ({"patches": ["cmb_s4", "planck"]}, r"must not overlap.*cmb_s4 \+ planck"),
        ({"patches": [{"fsky": 0.1}]}, "f_sky"),
        ({"noise_file": "absent.txt", "f_sky": 0.5}, "cannot read"),
    ],
)
def test_bad_settings_are_refused_at_once(settings, message):
    with pytest.raises(InputError, match=message):
        ForecastLikelihood(**settings)


@pytest.mark.parametrize("functions", [8, pytest.param(None, marks=pytest.mark.slow)])
def test_cmb_s4_matches_its_science_book(functions):
    rows = comparisons(ForecastLikelihood("cmb_s4", functions=functions))
    assert [row.reference for row in rows[1::2]] == [2.6, 21.2, 9.2]
    assert all(abs(row.value - row.reference) < row.allowed for row in rows)


@pytest.mark.slow
def test_the_planck_preset_agrees_with_the_matrix_of_the_published_likelihood(planck):
    forecast = ForecastLikelihood("planck")
    for shape in contact, shapes.equilateral, shapes.orthogonal:
        ours, theirs = (each.measure({"S": shape})["fisher"][0, 0] for each in (forecast, planck))
        assert ours.item() ** -0.5 == pytest.approx(theirs.item() ** -0.5, rel=0.01)
