"""Fits of bounded parameters, against closed forms and simulated skies."""

import numpy as np
import pytest
import xarray
from scipy.optimize import brentq
from scipy.stats import chi2, norm

import cosmoloop as cl
from cosmoloop.inference import surface
from cosmoloop.inference.bounded import fit_bounded
from cosmoloop.inference.coverage import chance


class Plain:
    """A likelihood whose signals are white already."""

    def __init__(self, *data):
        self.data, self.triangles = np.array(data, float), np.ones((3, len(data)))

    def whitened(self, values):
        return values, self.data

    def misfit(self, values):
        return np.zeros(len(values))


def fit(signal, data, confidence=0.95, **bounds):
    calls = []

    def counted(point):
        calls.append(point)
        return signal(**point)

    found = fit_bounded(counted, Plain(*data), bounds, confidence).dataset
    return found.assign_attrs(calls=len(calls))


def ends(found, kind="_limit"):
    return [found[f"g_{end}{kind}"].values.tolist() for end in ("lower", "upper")]


@pytest.mark.quick
def test_a_scale_gets_a_lower_limit_and_reaches_its_upper_bound():
    found = fit(lambda scale: [(300 / scale) ** 2], [0.5], scale=(1, 1e5))
    assert ends(found) == pytest.approx([300 / (0.5 + 1.96) ** 0.5, 1e5], rel=1e-3)
    assert found["g_upper_at_bound"] and not found["g_lower_at_bound"]
    assert found["g_best"] == pytest.approx(300 / 0.5**0.5, rel=2e-3)
    assert found["g_significance"] == pytest.approx(0.5, rel=1e-4)
    assert found["g_converged"] and not found["g_calibrated"] and found.attrs["calls"] < 40


@pytest.mark.parametrize(("measured", "lower", "upper"), [(-2, 0, 0.62), (1.8, 0.16, 3.76)])
def test_a_bound_gives_the_interval_of_feldman_and_cousins(measured, lower, upper):
    found = fit(lambda x: [x], [measured], x=(0, 1000))
    assert ends(found) == pytest.approx([lower, upper], abs=0.015) and found["g_calibrated"]


def test_a_polynomial_has_the_interval_of_its_roots(bins, wave):
    shapes, series = {"a": wave(1), "b": wave(6, 1)}, {"a": [0, 0, 40], "b": [0, 90, 0, 25]}
    prediction = cl.Prediction(shapes, series)
    exact = cl.fit_prediction(prediction, bins)
    found = fit_bounded(
        lambda point: prediction.signal(point["g"])(*bins.triangles), bins, {"g": (-300, 1000)}
    ).dataset
    for kind in "", "_2sigma", "_limit":
        assert ends(found, kind) == pytest.approx(ends(exact, kind), rel=5e-3)
    assert found["g_significance"] == pytest.approx(exact["g_significance"].item(), rel=1e-4)


def test_an_exponential_is_followed_over_many_decades():
    found = fit(lambda xi: [np.exp(6 * np.pi * (xi - 2.5))], [0.5], xi=(1, 5))
    assert found["g_upper_limit"] == pytest.approx(2.5 + np.log(2.46) / (6 * np.pi), abs=2e-4)
    assert found.attrs["calls"] <= 10


def test_a_narrow_valley_between_the_nodes_is_found():
    found = fit(lambda x: [1e4 * np.sin(x - 0.123)], [0.0], x=(-1, 4))
    expected = 0.123 + np.add.outer([0, np.pi], [-1.96e-4, 1.96e-4])
    assert found["g_disjoint_limit"] and found["g_converged"]
    np.testing.assert_allclose(found["g_limits"], expected, atol=2e-6)


def test_values_with_no_theory_are_left_out_and_named():
    def signal(x):
        if x < 0.3:
            raise cl.InputError("it is a ghost")
        return [x]

    found = fit(signal, [1.0], x=(-10, 10))
    assert found["g_lower_at_bound"] and found["g_lower_limit"] == pytest.approx(0.3, abs=0.01)
    assert found["g_computed_share"] == pytest.approx(9.7 / 20, abs=1e-3)
    assert "it is a ghost" in found.attrs["notes"]
    with pytest.raises(cl.InputError, match="no value between the bounds.*ghost"):
        fit(signal, [1.0], x=(-10, 0))


def test_a_signal_that_cannot_be_interpolated_is_not_converged(monkeypatch):
    monkeypatch.setattr(surface, "_MOST", (30, 30))
    noise = np.random.default_rng(0)
    assert not fit(lambda x: [x + 0.3 * noise.normal()], [0.0], x=(-10, 10))["g_converged"]


@pytest.mark.parametrize(
    "bounds", [(2, 1), (0, np.inf), 3, (1, 2, 3), "12", ("a", "b"), [[1, 2], [3]]]
)
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(cl.InputError, match="bounds.x"):
        fit(lambda x: [x], [0], x=bounds)


@pytest.mark.parametrize("correlation", [0.0, 0.99])
def test_two_linear_parameters_give_ellipses(correlation, tmp_path):
    matrix = np.array([[1, correlation], [0, (1 - correlation**2) ** 0.5]])
    found = fit(lambda a, b: matrix @ [a, b], matrix @ [1, -2], a=(-200, 300), b=(-150, 150))
    half = 1.96 / (1 - correlation**2) ** 0.5
    np.testing.assert_allclose(found["g_best"], [1, -2], atol=2e-3 * half)
    expected = np.add.outer([-half, half], [1, -2])
    np.testing.assert_allclose(ends(found), expected, atol=5e-3 * half)
    usual = chi2.cdf(found["plane_delta_chi_squared"], 2)
    for level, tolerance in (0.68, 0.01), (0.95, 0.002):
        near = np.abs(usual - level) < 0.02
        np.testing.assert_allclose(
            found["plane_confidence"].values[near], usual[near], atol=tolerance
        )
    found.to_netcdf(tmp_path / "fit.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "fit.nc"), found)


def test_two_parameters_that_only_enter_as_their_sum_have_no_limit():
    found = fit(lambda a, b: [a + b], [0.0], a=(-30, 30), b=(-40, 40))
    assert found["g_lower_at_bound"].values.tolist() == [True, False]
    assert found["g_upper_limit"][1] == pytest.approx(31.8, abs=0.2)
    on_a_line = found["plane_confidence"].interp(first=0, second=1.96).item()
    assert on_a_line == pytest.approx(0.95, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("truth", [(1.0, 0.0), (0.8, 0.5)])
def test_regions_and_profiles_cover_on_simulated_skies(truth):
    """The signal is like that of a sound speed: it vanishes at a bound, whatever the other is."""

    def signal(c, b):
        return (c**-2 - 1) * np.array([1, b])

    covered = []
    for noise in norm.ppf((np.arange(100)[:, None] * [0.01, 0.618034] + 0.005) % 1):
        found = fit(signal, signal(*truth) + noise, 0.68, c=(0.2, 1), b=(-1, 1))
        level = found["plane_confidence"].interp(first=truth[0], second=truth[1])
        low, high = found["g_limits"].values[0].T
        covered.append([level < 0.68, np.any((low <= truth[0]) & (truth[0] <= high))])
    assert np.mean(covered, axis=0) == pytest.approx([0.68, 0.68], abs=0.05)


def test_the_chance_of_a_profile_is_that_of_simulated_skies():
    """The signals fill a wedge, and the nuisance parameter runs across it."""
    x, y = np.meshgrid(np.arange(0, 9, 0.1), np.linspace(-1, 1, 61), indexing="ij")
    wedge = np.stack([x + x * y / 2, x * y], axis=-1)
    truth, trials = wedge[5, 30], wedge.reshape(-1, 2)
    skies = truth + norm.ppf((np.arange(3000)[:, None] * [1 / 3000, 0.618034] + 1 / 6000) % 1)
    gains = (2 * skies @ trials.T - np.sum(trials**2, axis=1)).reshape(-1, *x.shape)
    share = np.mean(gains.max(axis=(1, 2)) - gains[:, 5].max(axis=1) > 2.0)
    assert chance(trials, truth, 2.0, wedge[5]) == pytest.approx(share, rel=0.03)


def strongest_allowed(pull):
    """The signal, in standard deviations, whose CLs is 0.05."""
    return brentq(lambda size: norm.cdf(pull - size) / norm.cdf(pull) - 0.05, 0, 30)


@pytest.mark.parametrize(("pull", "least"), [(0, 1.5), (-1, 1), (0.6, 2), (3, 4)])
def test_a_poor_fit_keeps_only_what_cls_allows(pull, least):
    found = fit(lambda x: [x], [pull], x=(least, 50))
    assert ends(found) == pytest.approx([least, strongest_allowed(pull)], rel=3e-3)
    assert found["g_best_cls"] == pytest.approx(norm.cdf(pull - least) / norm.cdf(pull))
    assert found["g_best_at_bound"] and not found["g_excluded_everywhere"]


@pytest.mark.parametrize(("pull", "least", "excess"), [(0, 2, 4), (0.5, 7, 42), (4, 7, 0)])
def test_a_range_that_cls_excludes_has_no_interval(pull, least, excess):
    """In the last case it fits better than no signal, and is still too strong for the data."""
    found = fit(lambda x: [x], [pull], x=(least, 50))
    assert found["g_excluded_everywhere"] and np.isnan(ends(found)).all()
    assert np.isnan(found["g_limits"]).all() and found["g_converged"]
    assert found["g_excess_chi_squared"] == pytest.approx(excess)


def test_a_plane_is_tested_like_a_line():
    poor = fit(lambda a, b: [a, b], [0, 0], a=(1.5, 9), b=(-9, 9))
    radius = strongest_allowed(0)
    assert ends(poor)[1] == pytest.approx([radius, (radius**2 - 1.5**2) ** 0.5], rel=0.01)
    is_beyond = np.hypot(poor["first"], poor["second"]) > radius
    assert (poor["plane_confidence"].values[is_beyond] > 0.95).all()
    none = fit(lambda a, b: [a, b], [0, 0], a=(3, 9), b=(-9, 9))
    assert none["g_excluded_everywhere"].all() and none["plane_confidence"].min() > 0.95


def test_a_polynomial_with_a_constant_part_is_tested_in_the_same_way(bins, wave):
    shape = cl.constrain_shape(wave(1), bins)
    strongest = strongest_allowed(shape.f_nl / shape.sigma) * shape.sigma
    poor, none = (
        cl.fit_prediction(cl.Prediction({"a": wave(1)}, {"a": [share * strongest, 0, 1]}), bins)
        for share in (0.9, 1.1)
    )
    assert ends(poor) == pytest.approx(np.array([-1, 1]) * (0.1 * strongest) ** 0.5, rel=1e-4)
    assert none["g_excluded_everywhere"] and np.isnan(ends(none)).all()
