"""Helical vectors: what their outputs say, and the parity-odd part of the trispectrum."""

import math

import numpy as np
import pytest
from sweep.plain_rule import plain_vectors

import cosmoloop as cl
from cosmoloop.sweep.exchange import _ordered_integrals
from cosmoloop.sweep.lattice import Lattice, vertex_weights
from cosmoloop.sweep.modes import mode_table
from cosmoloop.sweep.parsing import parse
from cosmoloop.sweep.running import weight_table

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

NU, KAPPA = 0.5, 0.8
SKEW = np.array([[1, 0, 0], [-0.3, 0.8, 0], [-0.4, -0.3, 0.6]])
AXES = np.diag([1, 0.6, 0.3])
MIRROR = np.array([1, -1, 1])
G = {"g": 1}


def helical(kappa, nu=NU):
    return cl.Model({"A": {"nu": nu, "spin": 1, "chemical_potential": kappa}}, {"g": "phi_t A^2"})


def box(kappa, momenta, rtol=3e-3):
    vertices = [cl.Vertex(k) for k in (*momenta, -momenta.sum(axis=0))]
    lines = [cl.Line(v, (v + 1) % 4, NU, chemical_potential=kappa, spin=1) for v in range(4)]
    return cl.witten_diagram(vertices, lines, rtol)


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


def test_a_mirror_or_the_other_helicity_flips_the_odd_part_of_a_box():
    found = box(KAPPA, AXES)
    assert found.value.imag < -10 * found.error
    for flipped in box(KAPPA, AXES * MIRROR), box(-KAPPA, AXES):
        assert abs(flipped.value - found.value.conjugate()) <= flipped.error + found.error


def test_the_odd_part_of_the_trispectrum_has_an_error_of_its_own():
    model, k = helical(2, nu=1), np.array([[1, 0, 0], [-0.9, 0.25, 0], [0.1, 0.1, 0.5]])
    whole = model.trispectrum(*k, G, rtol=3e-2)
    mirrored = model.trispectrum(*k * MIRROR, G, rtol=0.1, parity="odd")
    assert mirrored.converged and mirrored.error < whole.error / 10
    assert mirrored.value == pytest.approx(-whole.value.imag, rel=0.1)


@pytest.mark.parametrize(("kappa", "momenta"), [(0, SKEW), (KAPPA, SKEW * [1, 1, 0])])
def test_the_odd_part_needs_a_chemical_potential_and_momenta_out_of_a_plane(kappa, momenta):
    odd = helical(kappa).trispectrum(*momenta, G, parity="odd")
    assert (odd.value, odd.error, odd.converged) == (0, 0, True)
    one = box(kappa, momenta)
    assert abs(one.value.imag) <= one.error


def polarisation_trace(q):
    """The trace of e e^dagger around the loop, where i q x e = |q| e: positive helicity."""
    x = np.cross(q, [0.3, 0.5, 0.7])
    x /= np.linalg.norm(x, axis=-1, keepdims=True)
    e = (x + 1j * np.cross(q, x) / np.linalg.norm(q, axis=-1, keepdims=True)) / math.sqrt(2)
    np.testing.assert_allclose(1j * np.cross(q, e), np.linalg.norm(q, axis=-1)[..., None] * e)
    return np.prod(np.sum(e.conj() * np.roll(e, -1, axis=1), axis=-1), axis=1)


def scalar_integrand(diagram, q):
    """One whole sweep, as for a tree, at the momenta `q`."""
    lattice, table = Lattice(-7, 0.125, 96), mode_table(diagram.masses[0].mu, diagram.kappas[0])
    modes = [table.sample(math.log(x) + lattice.start, lattice.step, 96, False) for x in q]
    inside = np.arange(16)[:, None] >> np.arange(4) & 1
    parts = np.array([{5: 1, 10: 2}.get(group, group) for group in range(16)])
    ordered = _ordered_integrals(
        vertex_weights(diagram, lattice)[0], np.array(modes), np.array(diagram.ends), parts,
        (inside ^ np.roll(inside, -1, axis=1)) @ q, -7.0, lattice.step, 0.0,
        weight_table(lattice.step),
    )  # fmt: skip
    return np.sum(ordered * ordered[::-1].conj()).real


@pytest.mark.parametrize(
    ("step", "angles", "rel"), [(0.5, 6, 0.2), pytest.param(0.25, 12, 0.01, marks=pytest.mark.slow)]
)
def test_the_sign_and_size_of_the_odd_part_follow_from_polarisation_vectors(step, angles, rel):
    """The formula of docs/vectors.md. The other helicities are 1e-5 of this one."""
    momenta = np.array([*AXES, -AXES.sum(axis=0)]) / math.sqrt(1.45)
    lines = [cl.Line(v, (v + 1) % 4, NU, chemical_potential=2.5) for v in range(4)]
    diagram = parse(map(cl.Vertex, momenta), lines, "dS")
    q, weights = plain_vectors(momenta, step, angles, (-5, 3))
    values = [scalar_integrand(diagram, row) for row in np.linalg.norm(q, axis=-1)]
    expected = weights * values @ polarisation_trace(q)
    found = box(2.5, momenta[:3], 0.3 * rel).value
    assert found.real == pytest.approx(expected.real, rel=rel)
    assert found.imag == pytest.approx(expected.imag, rel=2 * rel)
