"""The general fit, against direct searches of chi^2 on simulated bins."""

import math
from fractions import Fraction

import numpy as np
import pytest
import xarray
from numpy.polynomial import Polynomial
from scipy.stats import chi2, kstest

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.inference import look_elsewhere
from cosmoloop.inference.fit import fit_prediction
from cosmoloop.inference.prediction import Prediction
from cosmoloop.inference.scan import scan_predictions
from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood


def contact(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


def mix(*terms):
    return lambda *k: sum(weight * shape(*k) for weight, shape in terms)


def direct_chi_squared(prediction, likelihood, g, free):
    bins = likelihood.bins
    weight = np.diag(bins.covariance) ** -0.5
    columns = {name: weight * shape(*bins.momenta) for name, shape in prediction.everything.items()}
    residual = weight * bins.data - sum(
        np.outer(Polynomial(series)(g), columns[name])
        for name, series in prediction.amplitudes.items()
    )
    if free:
        others = np.array([columns[name] for name in prediction.counterterms])
        residual -= residual @ np.linalg.pinv(others, rcond=1e-9) @ others
    return np.sum(residual**2, axis=1)


@pytest.mark.parametrize("seed", range(10))
def test_intervals_agree_with_a_search(seed, bins, wave):
    random = np.random.default_rng(seed)
    unit = 10 ** random.uniform(-6, 3)
    shapes = {"a": wave(1), "b": wave(1.3), "c": wave(6, 1)}
    counterterms = {"contact": contact, "twice": mix((2, contact)), "flat": wave(0, 0)}
    powers = np.arange(1 + random.integers(1, 5))
    amplitudes = {
        name: random.normal(scale=60, size=len(powers)) / unit**powers for name in [*shapes, "flat"]
    }
    prediction = Prediction(shapes, amplitudes, counterterms)
    fit, silent = fit_prediction(prediction, bins), Prediction(shapes, {"a": [0, 1]}, counterterms)
    for prefix, free in ("g", False), ("marginalised", True):
        intervals = fit[f"{prefix}_intervals"].values
        g = np.linspace(-1.5, 1.5, 10_001) * np.nanmax(np.abs(intervals))
        direct = direct_chi_squared(prediction, bins, g, free)
        least = direct_chi_squared(prediction, bins, [fit[f"{prefix}_best"].item()], free)[0]
        assert least <= direct.min() + 1e-9
        significance = fit[f"{prefix}_significance"].item()
        no_signal = direct_chi_squared(silent, bins, [0.0], free)[0]
        assert significance**2 == pytest.approx(max(no_signal - least, 0), abs=1e-8)
        excess = fit[f"{prefix}_excess_chi_squared"].item()
        assert excess == pytest.approx(max(least - no_signal, 0), abs=1e-8)
        for level, ends, suffix in zip((1, 4), intervals, ("", "_2sigma"), strict=True):
            edges = g[np.flatnonzero(np.diff(direct - least <= level))]
            np.testing.assert_allclose(ends[np.isfinite(ends)], edges, atol=g[1] - g[0])
            assert fit[f"{prefix}_disjoint{suffix}"] == (len(edges) > 2)
            assert fit[f"{prefix}_lower{suffix}"] == np.nanmin(ends)


def test_a_linear_amplitude_is_the_fit_of_f_nl(bins, wave):
    fit = fit_prediction(Prediction({"s": wave(3)}, {"s": [Fraction(5), 2]}, {"c": contact}), bins)
    for prefix, suffix in ("g", ""), ("marginalised", "_marginalised"):
        f_nl, sigma = fit[f"f_nl{suffix}"].item(), fit[f"sigma{suffix}"].item()
        assert fit[f"{prefix}_best"].item() == pytest.approx((f_nl - 5) / 2)
        assert fit[f"{prefix}_upper_2sigma"].item() == pytest.approx((f_nl + 2 * sigma - 5) / 2)
    assert fit["sigma_marginalised"] > fit["sigma"]


def test_a_detected_square_gives_two_intervals():
    sky = PlanckPR4Likelihood.simulated(mix((400, contact)), noisy=False)
    fit = fit_prediction(Prediction({"s": contact}, {"s": Polynomial([0, 0, 1])}), sky)
    assert fit["g_best"].item() == pytest.approx(20)
    assert fit["g_disjoint"] and fit["g_disjoint_2sigma"]
    ends = np.sqrt(400 + fit["sigma"].item() * np.array([-1, 1]))
    np.testing.assert_allclose(fit["g_intervals"].sel(level=1), [-ends[::-1], ends])


@pytest.mark.parametrize("far", [1e3, 1e6])
def test_a_distant_valley_where_terms_cancel_is_found(far, bins):
    shapes = {"a": contact, "b": mix((1, contact))}
    fit = fit_prediction(Prediction(shapes, {"a": [0, 30], "b": [0, 0, -30 / far]}), bins)
    assert fit["g_disjoint"]
    assert fit["g_upper"].item() == pytest.approx(far, abs=10)
    assert fit["g_significance"].item() == pytest.approx(fit["significance"][0].item(), rel=1e-3)


def test_a_tiny_high_power_does_not_spoil_a_linear_limit(bins, wave):
    shapes = {"a": contact, "b": wave(5)}
    fit = fit_prediction(Prediction(shapes, {"a": [0, 1], "b": [0, 0, 0, 0, 1e-40]}), bins)
    assert fit["g_upper"].item() == pytest.approx((fit["f_nl"] + fit["sigma"])[0].item())


def test_counterterms_may_absorb_the_whole_signal(bins, wave):
    counterterms = {"c": contact, "d": wave(2)}
    noisy = mix((3, contact), (-1, wave(2)), (1e-5, wave(9)))
    fit = fit_prediction(
        Prediction({"s": noisy}, {"s": [0, 0, 1]}, counterterms, {"s": 1e-4}), bins
    )
    assert fit["marginalised_absorbed"] and fit["marginalised_weak"] and not fit["g_absorbed"]
    assert (fit["marginalised_lower"], fit["marginalised_upper"]) == (-math.inf, math.inf)
    assert fit["sigma_marginalised"].item() == math.inf
    exact = fit_prediction(Prediction({"s": noisy}, {"s": [0, 0, 1]}, counterterms), bins)
    assert np.isfinite(exact["marginalised_upper"])


def test_degenerate_shapes_are_flagged_and_the_rest_are_fitted(bins, wave):
    shapes = {"a": contact, "b": wave(2), "sum": mix((1, contact), (1e3, wave(2))), "c": wave(7)}
    fit = fit_prediction(Prediction(shapes), bins)
    assert list(fit["degenerate"]) == [True, True, True, False]
    assert np.isinf(fit["joint_sigma"][:3]).all() and "g_best" not in fit
    del shapes["sum"]
    plain, measured = fit_prediction(Prediction(shapes), bins), bins.measure(shapes)
    covariance = np.linalg.inv(measured["information"][:3, :3].values)
    np.testing.assert_allclose(plain["joint_covariance"], covariance)
    np.testing.assert_allclose(plain["joint_f_nl"], covariance @ measured["score"][:3].values)
    assert fit["joint_f_nl"][3].item() == pytest.approx(plain["joint_f_nl"][2].item())


def test_three_published_numbers_cannot_hold_four_amplitudes(planck, wave):
    shapes = {f"r^{power}": wave(0, power) for power in (0, 0.5, 1, 2)}
    assert fit_prediction(Prediction(shapes), planck)["degenerate"].all()
    signal = {"s": contact}
    assert fit_prediction(Prediction(signal, {"s": [0, 1]}, shapes), planck)[
        "marginalised_absorbed"
    ]


def test_template_errors_bound_the_shifts_that_they_cause(bins, wave):
    exact = fit_prediction(Prediction({"s": contact}, {"s": [0, 1]}, errors={"s": 0.01}), bins)
    wrong = fit_prediction(Prediction({"s": mix((1.01, contact))}, {"s": [0, 1]}), bins)
    shift = abs(wrong["g_upper_2sigma"] / exact["g_upper_2sigma"] - 1).item()
    assert shift == pytest.approx(exact["g_template_error"].item(), rel=0.02)
    assert 0 < abs(wrong["f_nl"] - exact["f_nl"]) < exact["f_nl_template_error"]


def test_a_shape_faster_than_the_bins_marks_its_coupling(bins, wave):
    with pytest.warns(RangeWarning, match="'fast' oscillates faster"):
        fit = fit_prediction(
            Prediction({"slow": wave(3), "fast": wave(50)}, {"fast": [0, 1]}), bins
        )
    assert list(fit["represented"]) == [True, False]
    assert fit["g_weak"] and not fit["g_represented"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({},), "no shape"),
        (([contact],), "dictionary"),
        (({"s": contact}, {"t": [0, 1]}), "'t' is none of the shapes"),
        (({"s": contact}, {"s": [1]}), "no amplitude depends on g"),
        (({"s": contact}, {"s": [0, math.nan]}), "real numbers"),
        (({"s": contact}, {"s": "g^2"}), "real numbers"),
        (({"s": contact}, None, {"s": contact}), "both a shape and a counterterm"),
        (({"s": contact}, None, {}, {"s": -1}), "error of 's'"),
    ],
)
def test_bad_predictions_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Prediction(*arguments)


def waves(wave, frequencies, amplitude=(0, 1)):
    return [Prediction({"s": wave(w)}, {"s": amplitude}, {"c": contact}) for w in frequencies]


def test_each_point_of_a_scan_is_its_fit_and_survives_a_file(bins, wave, tmp_path):
    points = waves(wave, [2, 5, 9], (1, 0, 3, 1))
    scan = scan_predictions(points, bins, {"omega": [2, 5, 9], "nu": [0.3j, 1, 2]})
    fit = fit_prediction(points[1], bins)
    assert fit["g_verdict"] == scan["g_verdict"][1] == "not tested"
    for name in set(scan.data_vars) & set(fit.data_vars) - {"g_verdict", "marginalised_verdict"}:
        np.testing.assert_allclose(scan[name][1], fit[name], rtol=1e-8, err_msg=name)
    for i, result in enumerate([scan, fit]):
        result.to_netcdf(tmp_path / f"{i}.nc")
        xarray.testing.assert_identical(xarray.load_dataset(tmp_path / f"{i}.nc"), result)
        assert all({"long_name", "units"} <= set(v.attrs) for v in result.variables.values())
    assert not [name for name, v in fit.variables.items() if v.attrs["long_name"] == name]


@pytest.mark.parametrize(("points", "independent"), [(1, 1), (5, 1), (5, 5), (250, 5)])
def test_look_elsewhere_counts_independent_points(points, independent, bins):
    def band(i):
        def shape(*k):
            return np.exp(-((4 * np.log2(np.min(k, axis=0) / np.max(k, axis=0)) + 4 * i) ** 2) / 4)

        return shape

    predictions = [
        Prediction({"s": band(2 * (i % independent))}, {"s": [0, 0, 0, 1]}) for i in range(points)
    ]
    scan = scan_predictions(predictions, bins)
    expected = 1 - chi2.cdf(scan["local_significance"].item() ** 2, 1) ** independent
    for prefix in "", "f_nl_", "marginalised_":
        chance, error = (scan[f"{prefix}global_p_value{end}"].item() for end in ("", "_error"))
        assert abs(chance - expected) < 3.5 * error
    assert scan["global_significance"].item() == pytest.approx(
        chi2.isf(scan["global_p_value"].item(), 1) ** 0.5
    )


def test_global_p_value_is_uniform_on_skies_with_no_signal(wave, monkeypatch):
    monkeypatch.setattr(look_elsewhere, "DRAWS", 400)
    points = [
        Prediction({"a": wave(w), "b": wave(w, 1, 1)}, {"a": [0, 1, -1e-3], "b": [0, 0, 1e-3]})
        for w in (3, 7)
    ]
    chances = [
        scan_predictions(points, PlanckPR4Likelihood.simulated(seed=i), seed=i)["global_p_value"]
        for i in range(40)
    ]
    assert kstest(np.array(chances), "uniform").pvalue > 0.02


def test_a_scan_recovers_an_injected_signal(wave):
    sky = PlanckPR4Likelihood.simulated(mix((500, wave(7)), (80, contact)), seed=2)
    scan = scan_predictions(waves(wave, range(2, 13)), sky, {"omega": range(2, 13)})
    best = scan.isel(point=scan["marginalised_significance"].argmax("point"))
    assert best["omega"] == 7
    assert best["marginalised_lower_2sigma"] < 500 < best["marginalised_upper_2sigma"]
    assert scan["marginalised_global_p_value"] == 1 / (1 + look_elsewhere.DRAWS)
    assert (scan.attrs["data_label"], scan.attrs["is_planck"]) == ("Simulated bins", 0)


def test_a_scan_that_counterterms_absorb_has_no_significance(bins):
    scan = scan_predictions([Prediction({"s": contact}, {"s": [0, 1]}, {"c": contact})] * 2, bins)
    assert scan["marginalised_global_p_value"] == scan["f_nl_global_p_value_marginalised"] == 1


def test_bad_scans_are_refused(bins, wave):
    (one,) = waves(wave, [1])
    for points, parameters, message in [
        ([], None, "at least one point"),
        ([one, Prediction({"t": contact})], None, "point 1 has the shapes"),
        ([one, Prediction({"s": contact})], None, "every point"),
        ([one], {"nu": [1, 2]}, "one value for each"),
        ([one, one], {"nu": np.ma.array([1, 2], mask=[0, 1])}, "one value for each"),
        ([one], {"sigma": [1]}, "name of a result"),
    ]:
        with pytest.raises(InputError, match=message):
            scan_predictions(points, bins, parameters)


def test_a_signal_of_one_sign_is_no_more_significant_globally_than_locally():
    reached = np.arange(look_elsewhere.DRAWS) < 0.34 * look_elsewhere.DRAWS
    found = look_elsewhere.significances(0.55, reached)
    assert found["global_significance"] == 0.55
    assert found["global_p_value"] == pytest.approx(0.34, abs=1e-4)
