"""Tests with the `package` fixture run the real CMB-BEST: installed, or built in $CMBBEST_DIR."""

import importlib.util
import os
import re
import shutil

import h5py
import numpy as np
import pytest
from runs import commit_project

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.inference.shape_fit import constrain_shape
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.cmbbest import expansion as cmbbest_expansion
from cosmoloop.likelihoods.cmbbest.file import check_data_file
from cosmoloop.likelihoods.cmbbest.likelihood import CmbBestLikelihood, preflight
from cosmoloop.likelihoods.cmbbest.package import load_package, package_version
from cosmoloop.likelihoods.cmbbest.simulated_maps import write_simulated_maps
from cosmoloop.likelihoods.planck import PUBLISHED
from cosmoloop.paper.couplings import loop_amplitudes
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.scan import fit_scan, scan_summary
from cosmoloop.paper.summary import fit_summary, likelihood_summary

INJECTED = -6e-4
GROUP = "legendre/base/TP"


@pytest.fixture(scope="module")
def package():
    folder = os.environ.get("CMBBEST_DIR")
    if not folder and importlib.util.find_spec("cmbbest") is None:
        pytest.skip("CMB-BEST is not installed, and CMBBEST_DIR does not name a build of it")
    return folder or None


@pytest.fixture(scope="module")
def data(tmp_path_factory, fisher, loops):
    def signal(*k):
        return loop_amplitudes(INJECTED) @ [loops["bubble"](*k), loops["triangle"](*k)]

    path = tmp_path_factory.mktemp("maps") / "simulated maps.hdf5"
    write_simulated_maps(path, fisher, signal, noisy=False, simulations=1000)
    return path


@pytest.fixture
def copy(data, tmp_path):
    return shutil.copy(data, tmp_path / "copy.hdf5")


@pytest.fixture(scope="module")
def fit(package, data, loops):
    return fit_coupling(loops["bubble"], loops["triangle"], CmbBestLikelihood(data, package))


def test_errors_agree_with_ours(fit, planck, loops):
    ours = fit_coupling(loops["bubble"], loops["triangle"], planck)
    # The scale-invariant local shape is not in the basis, and the package's grid misses its pole.
    ratio = (fit["fisher_sigma"] / ours["fisher_sigma"]).drop_sel(shape="local")
    np.testing.assert_allclose(ratio, 1, rtol=5e-3)
    np.testing.assert_allclose(fit["correlation"][:2], ours["correlation"][:2], atol=5e-3)
    assert set(ours.data_vars) - set(fit.data_vars) == {"coarse_fisher"}
    assert set(fit_summary(ours)) < set(fit_summary(fit))


def test_injected_coupling_comes_back(fit):
    assert fit["g_best"].item() == pytest.approx(INJECTED, rel=1e-3)
    assert fit["g_upper"] < 0
    assert fit["g_kept_fraction"].item() == pytest.approx(1)


def test_the_log_likelihood_is_that_of_the_packages_fit(package, data, loops):
    likelihood, shape = CmbBestLikelihood(data, package), loops["bubble"]
    fit = constrain_shape(shape, likelihood)
    found = likelihood.log_likelihood(fit.f_nl * shape(*likelihood.triangles))
    assert found == pytest.approx(fit.significance**2 / 2, rel=1e-5)


def test_convergence_and_scatter_are_reported(fit):
    summary = fit_summary(fit)
    assert min(summary["convergence"]["correlation"].values()) > 0.9999
    assert summary["simulations"]["count"] == 1000
    np.testing.assert_allclose(fit["sample_sigma"], fit["fisher_sigma"], rtol=3 / np.sqrt(2 * 1000))
    assert 0.2 < summary["simulations"]["g_scatter"] / abs(INJECTED) < 1


def test_simulated_maps_are_never_called_planck(fit, package, data, loops):
    scan = fit_scan([loops], CmbBestLikelihood(data, package))
    for summary in likelihood_summary(fit), scan_summary(scan):
        assert (summary["likelihood"], summary["is_planck"]) == ("cmbbest", False)
        assert "Simulated" in summary["data_label"]
        assert "Planck" not in summary["data_label"]


def test_normalisation_is_that_of_the_packages_own_templates(fit, package, data):
    module = load_package(package)
    module.set_data_path(str(data))
    models = [module.Model(name) for name in shapes.PLANCK_SHAPES]
    own = module.Basis().constrain_models(models, silent=True)
    np.testing.assert_allclose(fit["fisher_sigma"][-3:], own.single_fisher_sigma, rtol=1e-3)


def test_the_expansion_is_the_packages_own(fit, package, data, loops):
    module = load_package(package)
    module.set_data_path(str(data))
    scale = shapes.POTENTIAL_NORMALISATION
    models = [module.Model("custom", shape_function=lambda *k: scale * loops["triangle"](*k))]
    own = module.Basis().constrain_models(models, silent=True)
    ours = fit.sel(shape="triangle", other_shape="triangle")
    assert ours["fisher"].item() == pytest.approx(own.fisher_matrix.item(), rel=2e-4)
    assert ours["expansion_misfit"].item() == pytest.approx(own.convergence_MSE.item(), abs=1e-6)
    assert fit["expansion_converged"].all()
    assert likelihood_summary(fit)["cmbbest_version"] == package_version(package)


def test_a_shape_that_is_missed_or_does_not_converge_is_marked(package, data, wave, monkeypatch):
    with pytest.warns(RangeWarning) as seen:
        assert constrain_shape(wave(10), CmbBestLikelihood(data, package)).weak
    assert re.search("misses 62%.*PlanckPR4Likelihood", str(seen[0].message))
    monkeypatch.setattr(cmbbest_expansion, "_RIDGES", [-1.0, 1e-11])
    with pytest.warns(RangeWarning, match="did not converge"):
        found = constrain_shape(wave(2), CmbBestLikelihood(data, package))
    assert found.weak and not found.represented


def test_the_version_is_a_checksum_and_the_commit_of_a_clone(tmp_path):
    (tmp_path / "cmbbest.py").write_text("")
    assert package_version(tmp_path) == "sha256 e3b0c44298fc1c14"
    commit = commit_project(tmp_path)
    assert package_version(tmp_path) == f"commit {commit[:12]}, sha256 e3b0c44298fc1c14"


def test_temperature_alone_is_less_precise(fit, package, data):
    measured = CmbBestLikelihood(data, package, polarization=False).measure({})
    assert measured.attrs["data_label"] == "Simulated T maps, CMB-BEST"
    assert np.all(np.diag(measured["fisher"])[-3:] < 0.7 * np.diag(fit["fisher"])[-3:])


def test_only_a_file_with_plancks_estimates_is_called_planck(package, copy, monkeypatch):
    measured = CmbBestLikelihood(copy, package).measure({})
    with h5py.File(copy, "r+") as file:
        del file.attrs["simulated"]
    with pytest.warns(UserWarning, match="not called Planck"):
        assert "Planck" not in CmbBestLikelihood(copy, package).measure({}).attrs["data_label"]

    for name in shapes.PLANCK_SHAPES:
        own = measured.sel(shape=f"tilted_{name}", other_shape=f"tilted_{name}")
        values = (own["score"] / own["fisher"]).item(), own["fisher"].item() ** -0.5, 0.0
        monkeypatch.setitem(PUBLISHED, name, values)
    assert CmbBestLikelihood(copy, package, polarization=False).measure({}).attrs["is_planck"]
    with h5py.File(copy, "r+") as file:
        file.attrs["simulated"] = True
    assert not CmbBestLikelihood(copy, package).measure({}).attrs["is_planck"]


def test_preflight_accepts_a_good_setup(package, data):
    assert preflight(data, package, "Legendre", False) is None


def test_preflight_names_everything_that_is_missing(tmp_path):
    with pytest.raises(InputError, match=r"(?s)not built in .*github.*no CMB-BEST data.*releases"):
        preflight(None, tmp_path)
    with pytest.raises(InputError, match=r"(?s)does not exist.*no CMB-BEST data file at"):
        preflight(tmp_path / "absent.hdf5", tmp_path / "absent")
    with pytest.raises(InputError, match="Did you mean 'legendre'"):
        preflight(None, None, "legendr")
    with pytest.raises(InputError, match="only with polarization"):
        preflight(None, None, "legendre_hires", False)


@pytest.mark.parametrize(
    ("source", "message"), [("", "is not the CMB-BEST"), ("import absent_one", "absent_one")]
)
def test_a_broken_package_is_refused(tmp_path, source, message):
    (tmp_path / "cmbbest.py").write_text(source)
    with pytest.raises(InputError, match=message):
        load_package(tmp_path)


def overwrite(file, name, values):
    del file[name]
    file[name] = values


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: f.pop("legendre"), "lacks /legendre/base/TP"),
        (lambda f: f.pop(f"{GROUP}/beta_LISW"), "lacks .*beta_LISW"),
        (lambda f: f[GROUP].attrs.pop("parameter_f_sky"), "parameter_f_sky"),
        (lambda f: overwrite(f, f"{GROUP}/gamma", np.eye(20)), r"shape \(20, 20\)"),
        (lambda f: overwrite(f, f"{GROUP}/gamma", np.zeros((220, 220))), "not positive"),
        (lambda f: overwrite(f, f"{GROUP}/beta_LISW", np.full(220, np.nan)), "finite"),
        (lambda f: overwrite(f, "quadratures/uniform/weights", np.ones(3)), "differ in size"),
    ],
)
def test_a_wrong_file_is_refused(copy, damage, message):
    assert check_data_file(copy, GROUP)
    with h5py.File(copy, "r+") as file:
        damage(file)
    with pytest.raises(InputError, match=f"{message}.*releases"):
        check_data_file(copy, GROUP)


@pytest.mark.parametrize("size", [0, 100_000])
def test_an_unfinished_download_is_refused(copy, size):
    os.truncate(copy, size)
    with pytest.raises(InputError, match="not a usable CMB-BEST data file"):
        check_data_file(copy, GROUP)


def test_simulated_maps_never_overwrite_a_file(copy, fisher):
    before = copy.read_bytes()
    with pytest.raises(InputError, match="exists"):
        write_simulated_maps(copy, fisher)
    assert copy.read_bytes() == before


def test_a_nearly_contact_shape_keeps_its_small_remainder(package, data, toy):
    likelihood = CmbBestLikelihood(data, package)
    bubble = toy("bubble", 5, 1e-9)
    near, far = (fit_coupling(bubble, toy("triangle", 5, 1.0, x), likelihood) for x in (1e-3, 1))
    ratio = (near["marginalised_lower_2sigma"] / far["marginalised_lower_2sigma"]).item()
    assert ratio == pytest.approx(10, rel=0.01)
