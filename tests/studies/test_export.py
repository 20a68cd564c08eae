"""Shapes for other programs. Their conventions are written out here, from reading their sources."""

from itertools import permutations

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.commands.cli import main
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.planck import COSMOLOGY, PIVOT, SPECTRAL_INDEX

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

K = np.array([[0.1, 0.2, 0.05, 0.12], [0.1, 0.19, 0.03, 0.12], [0.1, 0.02, 0.03, 0.004]])
MODEL = "fields: {s: {nu: 1}}\ninteractions: {r: phi_t s, g: phi_t^2 s}\nties: {r: 100 g}\n"


def contact(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


def power(k, ns):
    return 2 * np.pi**2 * COSMOLOGY["As"] * (k / PIVOT) ** (ns - 1) / k**3


def local_bispectrum(ns):
    """Of zeta = g + (3/5) g^2, which defines f_NL = 1."""
    a, b, c = power(K, ns)
    return 6 / 5 * (a * b + b * c + c * a)


def polyspec_bispectrum(weights, alpha, beta, ns):
    """Its estimator, which is B / 6 times three maps, is 3/5 sum_i w_i A_i B_i B_i. Each map is
    filtered by P^(2/3) times a function, which it calls for one k at a time."""

    def filtered(function, i):
        return power(K, ns) ** (2 / 3) * [[function(np.float32(k), i) for k in row] for row in K]

    total = 0
    for i, weight in enumerate(weights):
        a, b = filtered(alpha, i), filtered(beta, i)
        total += 3 / 5 * weight * sum(a[p] * b[q] * b[s] for p, q, s in permutations(range(3)))
    return total


def ksw_bispectrum(funcs, rule, amps, name):
    """B_zeta = (6/5) (2 pi^2 A_s)^2 f, and f sums each rule over its distinct orderings."""
    f = sum(
        amp * funcs[p](K[0]) * funcs[q](K[1]) * funcs[s](K[2])
        for amp, indices in zip(amps, rule, strict=True)
        for p, q, s in set(permutations(indices))
    )
    return 6 / 5 * (2 * np.pi**2 * COSMOLOGY["As"]) ** 2 * f


@pytest.fixture(scope="module")
def local():
    return cl.separable_sum(shapes.STANDARD_SHAPES["local"], 2e-3)


def test_the_local_shape_has_the_normalisation_of_both_codes(local):
    assert len(local.weights) <= 2 and local.converged
    np.testing.assert_allclose(
        polyspec_bispectrum(*local.for_polyspec(), 1), local_bispectrum(1), 3e-3
    )
    np.testing.assert_allclose(ksw_bispectrum(**local.for_ksw()), local_bispectrum(1), 3e-3)
    tilted = polyspec_bispectrum(*local.for_polyspec(), SPECTRAL_INDEX)
    np.testing.assert_allclose(ksw_bispectrum(**local.for_ksw(SPECTRAL_INDEX)), tilted, 1e-5)
    assert tilted[0] == pytest.approx(local_bispectrum(SPECTRAL_INDEX)[0], rel=3e-3)


def test_a_sum_has_its_stated_error_on_random_triangles_and_in_the_cmb(loops, planck):
    shape = loops["triangle"]
    found = cl.separable_sum(shape, k_max=0.21)
    k = np.sort(np.random.default_rng(0).uniform(1e-4, 0.21, (3, 60_000)), axis=0)
    k = k[:, k[2] < k[0] + k[1]]
    weights = 1 / k.sum(axis=0)
    error = np.sqrt(weights @ (found(*k) - shape(*k)) ** 2 / (weights @ shape(*k) ** 2))
    assert error == pytest.approx(found.error, rel=0.3) and found.error <= 0.03
    assert len(found.weights) <= 4
    ours, exact = (cl.constrain_shape(each, planck) for each in (found, shape))
    assert ours.sigma == pytest.approx(exact.sigma, rel=found.error)


def test_a_sum_that_misses_its_tolerance_says_so(wave):
    with pytest.warns(cl.ToleranceWarning, match="raise max_terms"):
        assert not cl.separable_sum(contact, 0.003, max_terms=1).converged
    with pytest.raises(cl.InputError, match="not symmetric"):
        cl.separable_sum(lambda a, b, c: a / (b + c))


def test_a_sum_survives_its_file(local, tmp_path):
    local.save(tmp_path / "sum.npz")
    stored = cl.SeparableSum.load(tmp_path / "sum.npz")
    assert (stored(*K) == local(*K)).all() and stored.error == local.error
    np.savez(tmp_path / "other.npz", k=K)
    with pytest.raises(cl.InputError, match="as a cosmoloop separable sum"):
        cl.SeparableSum.load(tmp_path / "other.npz")


def test_any_function_is_written_as_a_table(tmp_path):
    cl.export_shape(contact, tmp_path / "contact.txt")
    x, y, s = np.loadtxt(tmp_path / "contact.txt", comments=["#", "x"]).T
    np.testing.assert_allclose(s, contact(x, y, 1))
    cl.export_shape(shapes.local, tmp_path / "tilted.csv")
    *k, s = np.loadtxt(tmp_path / "tilted.csv", delimiter=",", comments=["#", "k1"]).T
    np.testing.assert_allclose(s, shapes.local(*k))


def separate_bk_shapes(path):
    """It loads plain numbers, requires closed triangles, and fits every column after the third."""
    rows = np.loadtxt(path)
    k1, k2, k3 = rows[:, :3].T
    assert np.all((k1 <= k2) & (k2 <= k3) & (k3 <= k1 + k2) & (k2 - k1 <= k3))
    return rows[:, :3].T, rows[:, 3:].T


def test_separate_bk_reads_one_shape_on_an_even_grid(loops, tmp_path):
    template, path = loops["triangle"], tmp_path / "shape.txt"
    template.to_dataset().to_netcdf(tmp_path / "template.nc")
    assert main(["export", str(tmp_path / "template.nc"), str(path), "--separate-bk"]) == 0
    k, (shape,) = separate_bk_shapes(path)
    np.testing.assert_allclose(shape[::97], template(*k[:, ::97]), rtol=1e-11)
    assert k.min() == 1e-4 and k.max() == pytest.approx(0.3, rel=0.01)
    # Its loss sums over rows. In a uniform volume, the sides' mean ratios to the longest are these.
    ratios = (k / k[2])[:, k[0] > 1e-3].mean(axis=1)
    np.testing.assert_allclose(ratios, [1 / 2, 5 / 6, 1], rtol=0.03)
    with pytest.raises(cl.InputError, match="cannot read commas"):
        cl.export_shape(template, tmp_path / "shape.csv", separate_bk=True)
    assert main(["export", str(tmp_path / "template.nc"), "sum.npz", "--separate-bk"]) == 2


def test_a_models_whole_shape_is_exported_at_its_couplings(tmp_path, capsys):
    (tmp_path / "model.yaml").write_text(MODEL)
    source, table, archive = (str(tmp_path / name) for name in ("model.yaml", "s.csv", "s.npz"))
    for path in table, archive:
        assert main(["export", source, path, "--couplings", "g=1e-3"]) == 0
    model = cl.Model({"s": {"nu": 1}}, {"r": "phi_t s", "g": "phi_t^2 s"})
    sky = model.predict({"r": 0.1, "g": 1e-3})
    x, y, s, error = np.loadtxt(table, delimiter=",", comments=["#", "x"])[::400].T
    assert np.all(np.abs(s - sky.shape(x, y, 1)) <= 2 * error + 1e-6 * abs(sky.f_nl))
    text = (tmp_path / "s.csv").read_text()
    assert all(part in text for part in ("g = 0.001", "s.nu = 1", "includes f_NL", "Validity"))
    found = cl.SeparableSum.load(archive)
    assert found(0.1, 0.1, 0.1) == pytest.approx(sky.f_nl, rel=3 * found.error)
    assert found.description["parameters"]["r"] == pytest.approx(0.1)
    assert main(["export", source, table]) == 2
    assert "--couplings" in capsys.readouterr().err
