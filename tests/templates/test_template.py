"""Templates: accuracy, range and files."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from reference import rows

import cosmoloop as cl
from cosmoloop.paper.templates import scan_templates

STORED = Path(__file__).parents[1] / "data" / "triangle_nu0.5_format1.nc"


def triangles():
    rng = np.random.default_rng(5)
    k3 = np.array([1, 0.5, 1e-3, 1e-3, *10 ** rng.uniform(-3, 0, 16)])
    fold = np.array([0, 1, 0, 1, *rng.uniform(0, 1, 16)])
    return np.ones(20), np.maximum(1 - fold * k3, k3), k3


def direct(diagram, nu, k):
    return getattr(cl, f"{diagram}_bispectrum")(*k, nu, rtol=1e-9).value * np.prod(k, axis=0) ** 2


@pytest.mark.parametrize("diagram", ["bubble", "triangle"])
@pytest.mark.parametrize("nu", [0.8j, 0.61, 1.5])
def test_accuracy_over_the_range(diagram, nu):
    template, k = cl.build_template(diagram, nu), triangles()
    exact = direct(diagram, nu, k)
    np.testing.assert_allclose(template(*k), exact, rtol=1e-5)
    np.testing.assert_allclose(template(0.2 * k[2], 0.2 * k[0], 0.2 * k[1]), exact, rtol=1e-5)
    assert np.all(abs(template(*k) - exact) <= template.absolute_error(*k))
    assert template.converged


@pytest.mark.parametrize("nu", [0.86j, 0.5j, 0.2j, 0, 0.7, 2, 5])
def test_the_tree_with_its_slower_squeezed_limit(nu):
    template, k = cl.build_template("tree", nu), triangles()
    exact = direct("tree", nu, k)
    np.testing.assert_allclose(template(*k), exact, rtol=1e-5)
    assert np.all(abs(template(*k) - exact) <= template.absolute_error(*k))
    assert template.converged and template.renormalization_scale is None


def test_a_scan_keeps_its_order_while_masses_share_nodes():
    masses, k = [0.7, "0.2j", 0.5, "0.3j"], triangles()
    for nu, found in zip(masses, scan_templates(masses, rtol=1e-2), strict=True):
        for diagram, template in found.items():
            np.testing.assert_allclose(template(*k), direct(diagram, nu, k), rtol=1e-2)


def test_a_file_of_format_1_opens():
    shape = cl.load_template(STORED)
    assert (shape.diagram, shape.mass.nu, shape.method) == ("triangle", 0.5, "radial")
    for row in rows("triangle")[:5]:
        expected = row["bispectrum"] * np.prod(row["k"]) ** 2
        assert shape(*row["k"]) == pytest.approx(expected, rel=1e-7)
    assert shape(1, [[0.8], [0.9]], [0.3, 0.4, 0.5]).shape == (2, 3)


@pytest.mark.parametrize(
    "k, message",
    [
        ((1, 0.3, 0.2), "close no triangle"),
        ((1, 1, [0.5, 1e-4]), r"\(1, 1, 0.0001\) are outside the template's range"),
        ((1, 1, 0), "k3 must be positive"),
    ],
)
def test_outside_the_range(k, message):
    with pytest.raises(cl.InputError, match=message):
        cl.load_template(STORED)(*k)


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda d: d.assign(coefficients=d.coefficients * 1.0001), "checksum"),
        (lambda d: d.assign_attrs(nu="0.7"), "checksum"),
        (lambda d: d.drop_vars("coefficients"), "'coefficients' is missing"),
        (lambda d: d.assign_attrs(format_version=2), "upgrade cosmoloop"),
        (lambda d: d.assign_attrs(format="cosmoloop grid"), "it is a cosmoloop grid"),
        (lambda d: d.drop_attrs(), "not a cosmoloop template"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, damage, message):
    damage(xr.load_dataset(STORED)).to_netcdf(tmp_path / "t.nc")
    with pytest.raises(cl.InputError, match=message):
        cl.load_template(tmp_path / "t.nc")


@pytest.mark.parametrize("length", [0, 100, 5000, -20])
def test_a_cut_file_is_refused(tmp_path, length):
    (tmp_path / "t.nc").write_bytes(STORED.read_bytes()[:length])
    with pytest.raises(cl.InputError, match="t.nc is damaged"):
        cl.load_template(tmp_path / "t.nc")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(cl.InputError, match="absent.nc: there is no such file"):
        cl.load_template(tmp_path / "absent.nc")


def test_a_missed_tolerance_is_stored_and_repeated(tmp_path):
    with pytest.warns(cl.ToleranceWarning):
        template = cl.build_template("bubble", 0.5, rtol=1e-13)
    template.to_dataset().to_netcdf(tmp_path / "t.nc")
    with pytest.warns(cl.ToleranceWarning, match="missed rtol"):
        assert not cl.load_template(tmp_path / "t.nc").converged


def tilted_bins():
    """The six bins of Planck PR4 that lie outside the triangle when tilted, and the range's end."""
    x, y = 2 ** (-np.array([[8, 9, 12, 14, 17, 21], [8, 7, 5, 4, 3, 2]]) / 8 * (4 - 0.9660499) / 3)
    edge = np.array([0.49, 0.1, 4e-4])
    return np.append(x, edge), np.append(y, 1 - 1.03 * edge), np.ones(9)


@pytest.mark.parametrize("rtol", [0.1, 1e-4])
@pytest.mark.parametrize("diagram", ["tree", "bubble", "triangle"])
def test_the_error_holds_just_past_the_folded_triangles(diagram, rtol):
    template, k = cl.build_template(diagram, 2.0, rtol), tilted_bins()
    assert np.all(k[0] + k[1] < 1)
    error = template.absolute_error(*k)
    assert np.all(abs(template(*k) - direct(diagram, 2.0, k)) <= error)
    assert np.all(error > template.absolute_error(k[0], 1 - k[0], 1))
    with pytest.raises(cl.InputError, match="close no triangle"):
        template(0.1, 0.896, 1)
