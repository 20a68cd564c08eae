"""The mixed trees by a second route, and the honesty of their errors."""

import numpy as np
import pytest
from lagrangian import wavefunction
from lagrangian.theories import error_ratios

import cosmoloop as cl

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

THREE = np.array([[0.5, 0.1, 0.0], [-0.2, 0.7, 0.3], [0.1, -0.3, 0.6]])
DERIVATIVES = "0.5 phi_t^2 s + 0.3 grad(phi, s) s_t + phi_t s^2 s_t + 0.2 phi_t s_t"
CHARGED = {"c": {"mass": 2, "complex": True, "chemical_potential": 1.5}}


@pytest.mark.parametrize(
    "fields, text, latest, rtol",
    [
        ({"s": {"mass": 2}}, f"2 phi_t s + s^3 + {DERIVATIVES}", 1e-6, 1e-8),
        (
            {"s": {"mass": 1.2, "sound_speed": 0.7}},
            "0.5 phi_t s + s^3 + phi_t^2 s + s^4",
            1e-11,
            1e-10,
        ),
        pytest.param(
            CHARGED,
            "phi_t c + i c^2 dt(conj(c)) + grad_phi^2 c + h.c.",
            1e-6,
            1e-9,
            marks=pytest.mark.slow,
        ),
    ],
    ids=["derivatives", "light", "charged"],
)
def test_the_wavefunction_gives_the_same_correlators(fields, text, latest, rtol):
    model = cl.Model(fields, lagrangian=text)
    scalars, four = model.expand({}).scalars, np.vstack([THREE, -THREE.sum(axis=0)])
    expected = wavefunction.correlators(scalars.free, scalars.vertices, four, latest, rtol)
    lengths = np.linalg.norm([THREE[0], THREE[1], THREE[0] + THREE[1]], axis=1)
    found = (
        1 + model.power_spectrum_correction({}).value,
        model.bispectrum(*lengths, {}, 1e-8).value,
        model.trispectrum(*THREE, {}, 1e-8).value,
    )
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "legs, seeds",
    [
        (3, [0, 1, 2, 4, 6, 7, 8, 9, 10, 11, 33]),
        (4, range(3)),
        pytest.param(3, range(200), marks=pytest.mark.slow),
        pytest.param(4, range(25), marks=pytest.mark.slow),
    ],
)
def test_errors_are_honest_in_random_theories(legs, seeds):
    ratios = np.concatenate([error_ratios(seed, legs)[0] for seed in seeds])
    assert np.mean(ratios <= 1) >= 0.95 and ratios.max() <= 10
