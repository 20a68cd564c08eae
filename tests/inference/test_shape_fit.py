import math
from fractions import Fraction

import numpy as np
import pytest

from cosmoloop.core.errors import InputError, RangeWarning
from cosmoloop.inference.shape_fit import constrain_shape
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.fisher import matrix as fisher_module
from cosmoloop.likelihoods.fisher import stored as cache
from cosmoloop.likelihoods.published import default


def contact(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


@pytest.fixture(params=["planck", "bins"])
def likelihood(request):
    return request.getfixturevalue(request.param)


def test_the_shape_is_used_as_given(likelihood):
    fit = constrain_shape(contact, likelihood)
    scaled = constrain_shape(lambda *k: -1e-9 * contact(*k), likelihood)
    assert (scaled.f_nl, scaled.sigma) == pytest.approx((-1e9 * fit.f_nl, 1e9 * fit.sigma))
    assert fit.significance == pytest.approx(abs(fit.f_nl) / fit.sigma)
    assert fit.represented and not fit.weak and fit.kept_fraction > 0.9
    assert (
        0.85 < fit.correlations["equilateral"] == pytest.approx(-scaled.correlations["equilateral"])
    )
    assert fit.data_label in str(fit)


def test_a_shape_that_the_basis_misses_is_marked_and_sent_to_the_bins(planck, bins, wave):
    with pytest.warns(
        RangeWarning, match="misses 60%.*PlanckPR4Likelihood.* can represent"
    ) as seen:
        fit = constrain_shape(wave(10), planck)
    assert seen[0].filename == __file__
    assert (fit.represented, fit.weak) == (False, True)
    assert fit.kept_fraction == pytest.approx(0.01, abs=0.003)
    assert "NOT REPRESENTED" in str(fit)
    assert not constrain_shape(wave(10), bins).weak
    with pytest.warns(RangeWarning, match="legendre_hires.*not scale invariant"):
        planck.measure({"feature": lambda a, b, c: np.sin(300 * (a + b + c))})


@pytest.mark.parametrize("frequency", [26, 36, 60, 2 * math.pi * 8 / math.log(2), 145, 187, 400])
def test_a_shape_faster_than_the_bins_is_marked_even_if_it_aliases(frequency, bins, wave):
    with pytest.warns(RangeWarning, match="faster than the PR4 bins"):
        fit = constrain_shape(wave(frequency), bins)
    assert fit.weak and not fit.represented


def test_an_oscillation_across_the_triangle_is_marked(bins):
    with pytest.warns(RangeWarning, match="faster than the PR4 bins"):
        constrain_shape(lambda *k: np.cos(72 * np.log(np.median(k, axis=0) / np.max(k, 0))), bins)


def test_an_asymmetric_shape_is_refused_or_symmetrised(likelihood):
    def channel(k1, k2, k3):
        return k1 * k2 / (k1 + k2 + k3) ** 2

    for call in (
        lambda: constrain_shape(channel, likelihood),
        lambda: likelihood.measure({"c": channel}),
    ):
        with pytest.raises(InputError, match="not symmetric.*symmetrise=True"):
            call()
    mean = constrain_shape(
        lambda a, b, c: (a * b + b * c + c * a) / (a + b + c) ** 2 / 3, likelihood
    )
    assert constrain_shape(channel, likelihood, symmetrise=True).f_nl == pytest.approx(mean.f_nl)
    with pytest.raises(InputError, match="zero everywhere"):
        constrain_shape(lambda a, b, c: (a - b) / (a + b + c), likelihood, symmetrise=True)


@pytest.mark.parametrize(
    "shape",
    [
        shapes.local,
        lambda *k: contact(*k) / math.prod(k) ** 2,
        lambda *k: np.cos(2 * np.pi * np.log2(sum(k))),
    ],
)
def test_the_bins_refuse_a_shape_that_runs(shape, bins):
    with pytest.raises(InputError, match="not scale invariant"):
        constrain_shape(shape, bins)


@pytest.mark.parametrize(
    "shape",
    [
        lambda *k: math.sqrt(min(k) / max(k)),
        lambda *k: np.sqrt(np.min(k) / np.max(k)),
        lambda *k: Fraction(math.sqrt(min(k) / max(k))),
        lambda *k: np.sqrt(np.min(k, axis=0) / np.max(k, axis=0) + 0j),
    ],
)
def test_functions_written_for_numbers_work(shape, bins, wave):
    assert constrain_shape(shape, bins).f_nl == pytest.approx(constrain_shape(wave(0), bins).f_nl)


def whole_at_first(a, b, c):
    return 1 if a == b == c else contact(a, b, c)


@pytest.mark.parametrize(
    "shape",
    [
        np.vectorize(whole_at_first),
        np.vectorize(contact, otypes=[int]),
        np.vectorize(lambda a, b, c: True if a == b == c else contact(a, b, c)),
        lambda *k: np.vectorize(whole_at_first)(*k),
        lambda *k: 0.5 * np.vectorize(whole_at_first)(*k) + contact(*k) / 2,
        lambda *k: np.apply_along_axis(lambda row: whole_at_first(*row), 0, np.array(k)),
        lambda a, b, c: 27 * a * b * c / np.sum([a, b, c]) ** 3,
        lambda a, b, c: (27 * a * b * c / np.sum([a, b, c]) ** 3).astype(np.float32),
    ],
)
def test_a_shape_is_what_it_gives_for_one_triangle_at_a_time(shape, bins):
    found, exact = constrain_shape(shape, bins), constrain_shape(contact, bins)
    assert (found.f_nl, found.sigma) == pytest.approx((exact.f_nl, exact.sigma), rel=1e-5)
    assert bins.log_likelihood(shape) == pytest.approx(bins.log_likelihood(contact), rel=1e-5)


def test_a_top_hat_may_be_whole_numbers_or_truths(bins):
    def inside(*k):
        return np.min(k, axis=0) > 0.1 * np.max(k, axis=0)

    forms = inside, lambda *k: np.where(inside(*k), 1, 0), lambda *k: 1.0 * inside(*k)
    assert np.ptp([bins.log_likelihood(form) for form in forms]) == 0


def test_the_log_likelihood_is_that_of_the_fit(likelihood):
    fit = constrain_shape(contact, likelihood)
    f_nl = np.array([[0, 40], [-75, fit.f_nl]])
    exact = (fit.f_nl**2 - (f_nl - fit.f_nl) ** 2) / fit.sigma**2 / 2
    assert likelihood.log_likelihood(lambda *k: 40 * contact(*k)) == pytest.approx(exact[0, 1])
    assert likelihood.log_likelihood(lambda *k: 0 * k[0]) == 0
    values = f_nl[..., None] * contact(*likelihood.triangles)
    np.testing.assert_allclose(likelihood.log_likelihood(values), exact, rtol=1e-7)
    with pytest.raises(InputError, match="not symmetric"):
        likelihood.log_likelihood(lambda a, b, c: a / (b + c))
    with pytest.raises(InputError, match="along the last axis"):
        likelihood.log_likelihood(values.T)


def test_the_log_likelihood_does_not_hide_what_it_cannot_take(planck, bins, wave):
    with pytest.warns(RangeWarning, match="misses 60%"):
        planck.log_likelihood(wave(10))
    with pytest.raises(InputError, match="not scale invariant"):
        bins.log_likelihood(shapes.local)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda *k: contact(*k) / contact(*k).max(), "depends on the others"),
        (lambda *k: np.float16(contact(*k)), "half precision"),
        (lambda *k: np.ma.masked_less(contact(*k), 0.1), "masked"),
        (lambda x, y: x * y, r"fails as S\(k1, k2, k3\)"),
        ("local", "must be a function"),
        ({}, "no shape"),
    ],
)
def test_bad_shapes_are_refused(shape, message, bins):
    with pytest.raises(InputError, match=message):
        constrain_shape(shape, bins)


def test_several_shapes_are_fitted_jointly(likelihood):
    names = ["local", "equilateral"]
    given = {name: shapes.STANDARD_SHAPES[name] for name in names}
    fit, measured = constrain_shape(given, likelihood), likelihood.measure({})
    covariance = np.linalg.inv(measured["information"].loc[names, names].values)
    np.testing.assert_allclose(fit.covariance, covariance)
    np.testing.assert_allclose(fit.f_nl, covariance @ measured["score"].loc[names].values)
    assert fit.sigma["local"] > fit.alone["local"].sigma
    assert fit.correlations.loc["local", "local"] == pytest.approx(1)
    with pytest.warns(RangeWarning, match=r"cannot tell \[1, 2\]"):
        listed = constrain_shape([*given.values(), given["equilateral"]], likelihood)
    assert listed.f_nl[0] == pytest.approx(fit.f_nl["local"])
    assert list(listed.degenerate) == [False, True, True]


def test_the_default_matrix_is_kept_on_disk(fisher, planck, tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(fisher_module, "fisher_matrix", lambda: calls.append(1) or fisher)
    monkeypatch.setenv("COSMOLOOP_CACHE_DIR", str(tmp_path / "cache"))

    def computations():
        calls.clear()
        found = default.planck_likelihood.__wrapped__().measure({})
        assert found.identical(planck.measure({}))
        return len(calls)

    assert (computations(), computations()) == (1, 0)
    (stored,) = (tmp_path / "cache").iterdir()
    content = stored.read_bytes()
    for damaged in b"", content[:-50], content[:9000] + b"damage" + content[9006:]:
        stored.write_bytes(damaged)
        assert (computations(), computations()) == (1, 0)
    monkeypatch.setattr(cache, "_SOURCES", cache._SOURCES[1:])
    assert computations() == 1
    monkeypatch.setenv("COSMOLOOP_CACHE_DIR", str(stored / "under a file"))
    assert (computations(), computations()) == (1, 1)
