"""The oscillation in the squeezed limit."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.paper.signal import oscillation_table, signal_table

pytestmark = pytest.mark.parametrize("diagram", ["bubble", "triangle"])


@pytest.mark.parametrize("nu", [0.2, 0.5, 1.0, 2.0])
def test_a_free_fit_finds_twice_nu(diagram, nu):
    found = cl.signal_frequency(diagram, nu)
    assert abs(found.value - 2 * nu) <= found.error < 1e-3 * 2 * nu


@pytest.mark.parametrize("nu", [0.2, 0.5, 1.0, 2.0])
def test_the_fit_agrees_with_the_closed_form(diagram, nu):
    exact, fitted = cl.collider_signal(diagram, nu), cl.collider_signal(diagram, nu, "radial")
    assert abs(fitted.amplitude.value - exact.amplitude.value) <= fitted.amplitude.error
    assert abs(fitted.phase.value - exact.phase.value) <= fitted.phase.error < 1e-4


def test_the_tables_describe_the_shape(diagram):
    row, r = signal_table(0.5).isel(nu=0), 1e-5
    background, amplitude, phase = (
        float(row[f"{diagram}_{name}"]) for name in ("background", "amplitude", "phase")
    )
    wave = amplitude * r**2 * np.cos(np.log(r) + phase)
    first = oscillation_table(0.5).isel(nu=0).sel(ratio=r)
    assert first[f"{diagram}_oscillation"] == pytest.approx(wave, rel=1e-4)
    assert first[f"{diagram}_shape"] == pytest.approx(background * r, rel=1e-3)


def test_masses_without_a_signal_to_fit(diagram):
    with pytest.raises(cl.InputError, match="no oscillating signal"):
        cl.collider_signal(diagram, 0.3j)
    with pytest.raises(cl.InputError, match="can be fitted for nu from"):
        cl.signal_frequency(diagram, 5)
    assert 0 < cl.collider_signal(diagram, 5).amplitude.value < 1e-12
