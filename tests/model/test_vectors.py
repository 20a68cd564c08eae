"""Helical vectors: what their outputs say, and the parity-odd part of the trispectrum."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import qmc

import cosmoloop as cl

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

NU, KAPPA = 0.5, 0.8
SKEW = np.array([[1, 0, 0], [-0.3, 0.8, 0], [-0.4, -0.3, 0.6]])
G = {"g": 1}


def helical(kappa, operator="phi_t * A^2"):
    return cl.Model({"A": {"nu": NU, "spin": 1, "chemical_potential": kappa}}, {"g": operator})


@pytest.fixture(scope="module")
def skew():
    return helical(KAPPA).trispectrum(*SKEW, G, rtol=3e-3)


def test_outputs_say_that_only_transverse_modes_are_in():
    model = helical(KAPPA)
    assert "transverse" in model.power_spectrum_correction(G, rtol=1e-3).method
    assert "transverse" in model.notes[0]
    assert "transverse" in repr(model.diagrams())
    assert "transverse" in model.diagrams().draw().get_supxlabel()
    assert "longitudinal" not in " ".join(model.notes)


@pytest.mark.parametrize("kappa", [0, 0.4, -0.4])
def test_a_chemical_potential_below_the_mass_warns(kappa):
    with pytest.warns(cl.OmissionWarning, match="longitudinal mode of A"):
        assert "longitudinal" in " ".join(helical(kappa).notes)


def test_the_helical_bubble():
    """Each of three channels has the factor 4, and each leg gives -1 / 2k."""
    fields = {"A": {"nu": 1, "spin": 1, "chemical_potential": 1.5}}
    model = cl.Model(fields, {"g": "phi_t A^2", "h": "phi_t^2 A^2"})
    k, total = np.array([1, 1.8, 1.8]), 0
    for single in k:
        soft = cl.Vertex((single, 0, 0), power=-2)
        hard = cl.Vertex((-single, 0, 0), energy=k.sum() - single, power=0)
        total += cl.witten_diagram([soft, hard], [cl.Line(0, 1, 1, 1, 1.5, spin=1)] * 2).value
        if single == 1:
            assert total == pytest.approx(-0.0093320076, rel=2e-6)
    found = model.bispectrum_terms(*k, terms="g h")["g h"].value
    assert found == pytest.approx(4 * total / np.prod(-2 * k), rel=1e-5)


def test_a_mirror_flips_the_odd_part(skew):
    mirrored = helical(KAPPA).trispectrum(*SKEW * [1, -1, 1], G, rtol=3e-3)
    assert abs(skew.value.imag) > 3 * skew.error
    assert abs(mirrored.value - skew.value.conjugate()) <= mirrored.error + skew.error


@pytest.mark.slow
def test_the_other_helicity_flips_the_odd_part(skew):
    odd = helical(-KAPPA).trispectrum(*SKEW, G, rtol=3e-2, parity="odd")
    assert odd.converged
    assert abs(odd.value + skew.value.imag) <= odd.error + skew.error


@pytest.mark.parametrize(("kappa", "momenta"), [(0, SKEW), (KAPPA, SKEW * [1, 1, 0])])
def test_the_odd_part_needs_a_chemical_potential_and_momenta_out_of_a_plane(kappa, momenta):
    odd = helical(kappa).trispectrum(*momenta, G, parity="odd")
    assert (odd.value, odd.error, odd.converged) == (0, 0, True)
    vertices = [cl.Vertex(k) for k in (*momenta, -momenta.sum(axis=0))]
    lines = [cl.Line(v, (v + 1) % 4, NU, chemical_potential=kappa, spin=1) for v in range(4)]
    box = cl.witten_diagram(vertices, lines, rtol=3e-3)
    assert abs(box.value.imag) <= box.error


class Definition:
    """The box of docs/vectors.md with no help from the sweep: explicit polarisation vectors,
    Whittaker functions, and a propagator that is a matrix over both branches of a tilted contour.
    """

    def __init__(self, step=0.15, tilt=1.0):
        self.tau = np.exp(np.arange(math.log(1e-2), math.log(20), step))
        self.eta = -np.concatenate([self.tau * np.exp(-1j * tilt), self.tau * np.exp(1j * tilt)])
        self.branch = np.repeat([1, -1], len(self.tau))
        self.measure = 1j * self.branch * step / -self.eta  # i a (-eta)^-2 d(eta)
        # The contour runs to late times on the plus branch, and back on the minus branch.
        order = np.concatenate([-self.tau, self.tau])
        self.later = order[:, None] >= order
        logs = np.linspace(-14, 11, 126)
        self.tables = {
            (h, sign, a): CubicSpline(logs, [self._scaled(h, sign, a * tilt, x) for x in logs])
            for h, sign, a in itertools.product([1, -1], repeat=3)
        }

    @staticmethod
    def _scaled(h, sign, tilt, log_x):
        z = -2j * sign * mpmath.exp(log_x - 1j * tilt)
        mode = mpmath.whitw(-1j * sign * h * KAPPA, 1j * NU, z)
        return complex(mode * mpmath.exp(z / 2 + math.pi * h * KAPPA / 2))

    def propagator(self, q, h):
        logs = np.clip(np.log(q * self.tau), -14, 11)
        u, u_star = (
            -self.eta * np.concatenate([self.tables[h, sign, a](logs) for a in (1, -1)])
            for sign in (1, -1)
        )
        phase = np.where(self.later, -1j * q * (self.eta[:, None] - self.eta), 0)
        ordered = u[:, None] * u_star * np.exp(phase) / (2 * q)
        return np.where(self.later, ordered, ordered.T)

    def integrand(self, momenta, loop):
        links = []
        for k, q in zip(momenta, loop + np.cumsum(momenta, axis=0), strict=True):
            energy, length = np.linalg.norm(k), np.linalg.norm(q)
            weight = self.measure * np.exp(1j * self.branch * energy * self.eta)
            x = np.cross(q, [0.3, 0.5, 0.7])
            x, y = x / np.linalg.norm(x), np.cross(q, x) / (length * np.linalg.norm(x))
            vectors = {h: (x + 1j * h * y) / math.sqrt(2) for h in (1, -1)}
            links.append(
                [
                    (np.outer(e, e.conj()), weight[:, None] * self.propagator(length, h))
                    for h, e in vectors.items()
                ]
            )
        first, second = (
            [(p @ r, g @ f) for (p, g), (r, f) in itertools.product(*half)]
            for half in (links[:2], links[2:])
        )
        return sum(np.sum(p * r.T) * np.sum(g * f.T) for p, g in first for r, f in second)

    def box(self, momenta, samples):
        u = qmc.Sobol(3, seed=1).random(samples)
        radius, cosine, angle = 0.7 * u[:, 0] / (1 - u[:, 0]), 2 * u[:, 1] - 1, math.tau * u[:, 2]
        sine = np.sqrt(1 - cosine**2)
        loops = radius[:, None] * np.stack([sine * np.cos(angle), sine * np.sin(angle), cosine], 1)
        loops -= np.cumsum(momenta, axis=0).mean(axis=0)
        volume = 4 * math.pi * radius**2 * 0.7 / (1 - u[:, 0]) ** 2 / math.tau**3
        return np.mean(volume * [self.integrand(momenta, loop) for loop in loops])


@pytest.mark.slow
def test_the_sign_and_size_of_the_odd_part_follow_from_the_definition(skew):
    """There are three ways round the loop, each with the factor 2^4."""
    k, definition = np.array([*SKEW, -SKEW.sum(axis=0)]), Definition()
    boxes = [definition.box(k[order], 1024) for order in ([0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3])]
    expected = 16 * sum(boxes) / np.prod(-2 * np.linalg.norm(k, axis=1))
    print(boxes, expected, skew)
    assert skew.value.real == pytest.approx(expected.real, rel=0.1)
    assert skew.value.imag == pytest.approx(expected.imag, rel=0.1)
