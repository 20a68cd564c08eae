"""Intervals at any confidence level, and how often they hold the truth on simulated skies."""

import numpy as np
import pytest
from scipy.stats import chi2, norm

import cosmoloop as cl
from cosmoloop.inference.coupling import CouplingCurve
from cosmoloop.inference.coverage import calibrated_rise, chance
from cosmoloop.inference.whitened import Whitened
from cosmoloop.likelihoods.likelihood import Amplitudes

LINE = np.arange(-14, 14, 0.05)


def curve(series, data):
    """Of orthogonal shapes whose f_NL have unit errors."""
    unit = np.eye(len(series))
    return CouplingCurve.of(Whitened.of(Amplitudes(unit, unit, np.array(data, float))), series)


@pytest.mark.quick
@pytest.mark.parametrize("confidence", [0.5, "68.27%", 0.95, "99.9999%"])
def test_a_linear_amplitude_has_the_gaussian_interval(confidence, bins, wave):
    prediction = cl.Prediction({"s": wave(3)}, {"s": [0, 1]})
    fit = cl.fit_prediction(prediction, bins, confidence=confidence)
    expected = norm.interval(fit.attrs["confidence"], fit["f_nl"].item(), fit["sigma"].item())
    assert (fit["g_lower_limit"], fit["g_upper_limit"]) == pytest.approx(expected)
    assert not fit["g_calibrated"]


@pytest.mark.parametrize("confidence", [95, 1, 0, "high", "150%", np.nan, True, [0.9]])
def test_a_bad_level_is_refused(confidence, bins, wave):
    with pytest.raises(cl.InputError, match="confidence"):
        cl.fit_prediction(cl.Prediction({"s": wave(3)}), bins, confidence=confidence)


@pytest.mark.parametrize(
    ("measured", "confidence", "lower", "upper"),
    [
        (-2.0, 0.95, 0, 0.62),
        (-1.0, 0.95, 0, 1.10),
        (0.0, 0.95, 0, 1.96),
        (1.8, 0.95, 0.16, 3.76),
        (-1.0, 0.90, 0, 0.81),
        (2.0, 0.90, 0.58, 3.64),
    ],
)
def test_a_square_has_the_interval_of_feldman_and_cousins(measured, confidence, lower, upper):
    """Table X of Phys. Rev. D 57, 3873, for a Gaussian mean that cannot be negative."""
    found = curve([[0, 0, 1]], [measured]).constrain(confidence)
    assert found.upper_limit**2 == pytest.approx(upper, abs=0.007)
    assert found.lower_limit == pytest.approx(-found.upper_limit, rel=1e-4)
    assert found.disjoint_limit == (lower > 0) and found.calibrated == (measured != 0)


@pytest.mark.parametrize("rise", [1.0, 3.84, 25.0])
def test_the_chance_is_that_of_chi_squared_where_it_should_be(rise):
    line = np.outer(LINE, [0.6, 0.8, 0])
    assert chance(line, line[280], rise) == pytest.approx(chi2.sf(rise, 1), rel=0.01)
    assert chance(line[280:], line[280], rise) == pytest.approx(chi2.sf(rise, 1) / 2, rel=0.01)
    plane = np.reshape(np.meshgrid(LINE[::2], LINE[::2]), (2, -1)).T
    assert calibrated_rise(plane, np.zeros(2), rise, 2) == pytest.approx(rise, rel=0.01)


def test_the_chance_on_a_winding_path_is_that_of_simulated_skies():
    turns = np.outer(LINE, [1, 1.7, 2.9])
    path = 1.2 * np.hstack([np.cos(turns), np.sin(turns)])
    skies = path[300] + np.random.default_rng(0).standard_normal((20_000, 6))
    gains = 2 * skies @ path.T - np.sum(path**2, axis=1)
    share = np.mean(gains.max(axis=1) - gains[:, 300] > 3.84)
    assert share > 0.1 and chance(path, path[300], 3.84) == pytest.approx(share, rel=0.05)


def test_values_that_the_data_cannot_tell_apart_are_not_excluded():
    assert calibrated_rise(np.array([[0.0], [0.1]]), np.zeros(1), 0.5) < 2


@pytest.mark.parametrize(
    ("series", "truth", "usual_covers"),
    [([[0, 0, 1]], 0.0, 0.84), ([[0, -1.2, 0, 0.4], [0, 0, 1, 0]], 0.5, 0.647)],
    ids=["square", "loop"],
)
def test_intervals_cover_on_simulated_skies(series, truth, usual_covers):
    """The truth is covered if it is in one of the separate ranges."""
    mean = np.array(series) @ truth ** np.arange(len(series[0]))
    noise = norm.ppf((np.arange(300)[:, None] * [1 / 300, 0.618034] + 1 / 600) % 1)
    covered = []
    for data in mean + noise[:, : len(series)]:
        own = curve(series, data)
        usual = own.crossings(1.0)
        both = usual, own._calibrated(1.0, usual)
        covered.append([np.searchsorted(ends, truth / own.unit) % 2 for ends in both])
    assert np.mean(covered, axis=0) == pytest.approx([usual_covers, 0.683], abs=0.02)
