"""Templates of any shape: closed forms stand in for the integrals."""

from itertools import permutations

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.templates.nodes import NodePlan
from cosmoloop.templates.tabulate import ShapeSpec, tabulate

RANDOM = np.random.default_rng(1)
K3 = np.concatenate([10 ** RANDOM.uniform(-3.39, 0, 2000), RANDOM.uniform(0.2, 1, 2000)])
K = np.stack([np.ones(4000), 1 - RANDOM.random(4000) * np.minimum(K3, 1 - K3), K3], axis=-1)


def exchange(power, frequency, background=1.0):
    """The shape of an exchange with an angular dependence, summed over its channels."""

    def shape(k):
        total = 0
        for a, b, c in permutations(k.T):
            u, angle = c / (a + b + c), (a - b) / c
            signal = u**power * np.cos(frequency * np.log(u) + 1) * (1 + angle**2)
            total = total + a * b / (a + b) ** 2 * (signal + background * u)
        return total

    return shape


def bispectrum_of(shape, noise=0.0):
    def bispectrum(momenta, rtol, atol):
        value = shape(momenta) / momenta.prod(axis=1) ** 2
        error = noise * np.abs(value)
        return cl.Estimate(value + error * np.cos(1e6 * momenta[:, 0]), error)

    return bispectrum


def assert_honest(template, shape):
    assert np.all(np.abs(template(*K.T) - shape(K)) <= template.absolute_error(*K.T))


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("power, frequency", [(-0.5, 0), (0.5, 3), (0.5, 20), (2, 8), (2, 20)])
def test_oscillations_are_resolved_at_the_first_try(power, frequency, rtol):
    shape = exchange(power, frequency)
    template = tabulate(ShapeSpec("s", min(power, 1), frequency, rtol), bispectrum_of(shape))
    assert template.converged and template.check_error <= template.error
    rows = template.to_dataset().sizes["order_in_log_r"]
    assert rows == len(NodePlan.resolving(frequency, rtol).rows)
    assert_honest(template, shape)


def test_a_frequency_given_too_low_is_refined():
    shape = exchange(0.5, 7)
    template = tabulate(ShapeSpec("s", 0.5, 1), bispectrum_of(shape))
    assert template.converged
    assert_honest(template, shape)


def test_the_envelope_follows_a_shape_that_falls_faster_than_declared():
    shape = exchange(2, 0, background=0)
    template = tabulate(ShapeSpec("s", 0.5), bispectrum_of(shape))
    np.testing.assert_allclose(template(*K.T), shape(K), rtol=1e-3)


@pytest.mark.parametrize(
    "shape, noise",
    [
        (exchange(0.5, 60), 0),
        (exchange(1, 0), 1e-3),
        (lambda k: exchange(1, 0)(k) * k.sum(axis=1) ** 0.1, 0),
        (lambda k: exchange(1, 0)(k) * (1 + 0.1 * k[:, 0] / k.sum(axis=1)), 0),
    ],
    ids=["unresolved", "noisy", "not scale invariant", "not symmetric"],
)
def test_a_shape_that_cannot_be_held_says_so(shape, noise):
    with pytest.warns(cl.ToleranceWarning, match="'s' missed rtol"):
        assert not tabulate(ShapeSpec("s"), bispectrum_of(shape, noise)).converged


def test_a_shape_that_vanishes_and_one_that_is_not_finite():
    assert tabulate(ShapeSpec("s"), bispectrum_of(lambda k: 0 * k[:, 0]))(1, 1, 1) == 0
    with pytest.raises(cl.InputError, match="'s' is not finite"):
        tabulate(ShapeSpec("s"), bispectrum_of(lambda k: np.nan * k[:, 0]))


def test_a_named_shape_is_stored_with_its_notes(tmp_path):
    spec = ShapeSpec("g^2 h", 0.5, 3, notes=("One.", "Two."), method="sweep")
    template = tabulate(spec, bispectrum_of(exchange(0.5, 3)))
    template.to_dataset().to_netcdf(tmp_path / "t.nc")
    loaded = cl.load_template(tmp_path / "t.nc")
    assert (loaded.name, loaded.mass, loaded.notes) == ("g^2 h", None, spec.notes)
    assert (loaded.frequency, loaded.check_error) == (3, template.check_error)
    np.testing.assert_array_equal(loaded(*K.T), template(*K.T))
