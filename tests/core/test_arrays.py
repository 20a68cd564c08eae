"""Arrays and numbers keep their meaning, in whatever type they come."""

from decimal import Decimal
from fractions import Fraction

import astropy.units as u
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
import xarray as xr
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked

import cosmoloop as cl
from cosmoloop.core.inputs import listed, real_number, whole_number
from cosmoloop.core.momenta import require_triangles
from cosmoloop.core.points import Points

K2, K3 = [0.6, 0.8, 1.0], [0.5, 0.7, 0.9]
EQUILATERAL = -6.381e-4


@pytest.fixture(scope="module")
def S():
    return cl.build_template("bubble", nu=0.5)


def test_named_dimensions_give_every_combination(S):
    k2, k3 = xr.DataArray(K2, coords={"k2": K2}), xr.DataArray(K3, dims="k3")
    found = S(1, k2, k3)
    assert found.dims == ("k2", "k3") and list(found["k2"]) == K2
    np.testing.assert_allclose(found, [[S(1, b, c) for c in K3] for b in K2], rtol=1e-13)


def test_a_transposed_argument_changes_nothing(S):
    k2, k3 = xr.broadcast(xr.DataArray(K2, dims="a"), xr.DataArray(K3, dims="b"))
    xr.testing.assert_identical(S(1, k2, k3.T), S(1, k2, k3))


@pytest.mark.parametrize("make", [pd.Series, lambda k, x: xr.DataArray(k, coords={"x": x})])
def test_labels_pair_the_cells_whatever_their_order(S, make):
    found = S(1, make(K2, ["a", "b", "c"]), make(K3[::-1], ["c", "b", "a"]))
    assert found.loc["a"] == pytest.approx(S(1, K2[0], K3[0]), rel=1e-13)
    with pytest.raises(cl.InputError, match="k2 and k3 have different labels"):
        S(1, make(K2, ["a", "b", "c"]), make(K3, ["a", "b", "d"]))


def test_a_data_frame_keeps_its_rows_and_columns(S):
    k2 = pd.DataFrame([K2, K3], index=["p", "q"], columns=["a", "b", "c"])
    found = S(1, k2, k2[["c", "b", "a"]])
    assert found.loc["q", "a"] == pytest.approx(S(1, K3[0], K3[0]), rel=1e-13)


def test_a_plain_array_among_crossed_dimensions_is_refused(S):
    with pytest.raises(cl.InputError, match="k1 is a plain array"):
        S([1, 1, 1], xr.DataArray(K2, dims="a"), xr.DataArray(K3, dims="b"))


@pytest.mark.parametrize(
    "k3",
    [
        np.ma.array([1, -5], mask=[False, True]),
        np.ma.array([Fraction(1), None], mask=[False, True]),
        [1, np.ma.masked],
        Masked(np.array([1.0, 9.0]), mask=[False, True]),
        MaskedColumn([1.0, np.nan], mask=[False, True]),
    ],
)
def test_masked_cells_stay_masked_and_unchecked(S, k3):
    found = S(1, 1, k3)
    assert found.mask.tolist() == [False, True]
    assert found[0] == pytest.approx(EQUILATERAL, rel=1e-4)


@pytest.mark.parametrize(
    "k3", [xr.DataArray([1, np.nan]), pd.Series([1, np.nan]), pd.Series([1, None], dtype="Float64")]
)
def test_the_missing_cells_of_labelled_arrays_stay_missing(S, k3):
    np.testing.assert_allclose(S(1, 1, k3), [EQUILATERAL, np.nan], rtol=1e-4)


def test_masked_cells_are_not_computed():
    points = Points({"a": np.ma.array([1, -1, 3], mask=[0, 1, 0]), "b": [[4], [5]]})
    assert points.rows.tolist() == [[1, 4], [3, 4], [1, 5], [3, 5]]
    assert points.where(3) == " at index [1, 2]"
    assert cl.bubble_bispectrum(1, 1, np.ma.masked, 0.5).value is np.ma.masked


def test_a_shape_converts_units(S):
    assert S(0.1 / u.Mpc, 0.1 / u.Mpc, 1e-4 / u.kpc) == pytest.approx(EQUILATERAL, rel=1e-4)
    listed_apart = S(0.1 / u.Mpc, 0.1 / u.Mpc, [0.1 / u.Mpc, 1e-4 / u.kpc])
    assert listed_apart == pytest.approx([EQUILATERAL] * 2, rel=1e-4)
    labelled = S(0.1 / u.Mpc, 0.1 / u.Mpc, xr.DataArray([1e-4], attrs={"units": "1/kpc"}))
    assert labelled.item() == pytest.approx(EQUILATERAL, rel=1e-4)


@pytest.mark.parametrize(
    "momenta",
    [
        (1 / u.Mpc, 1 / u.Mpc, 1),
        (1 / u.Mpc, 1 / u.Mpc, 1 * u.s),
        (1 / u.Mpc, 1 / u.Mpc, [1 / u.Mpc, 1]),
        [xr.DataArray(1, attrs={"units": unit}) for unit in ("1/Mpc", "1/Mpc", "h/Mpc")],
    ],
)
def test_units_that_do_not_convert_are_refused(S, momenta):
    with pytest.raises(cl.InputError, match="mixed units"):
        S(*momenta)


def test_a_bispectrum_states_its_unit():
    found = cl.bubble_bispectrum(*[1, 0.8, 0.5] / u.Mpc, nu=0.5, atol=1 * u.kpc**6)
    assert found.value == pytest.approx(-0.00358231997, rel=1e-8) and found.unit == u.Mpc**6
    assert "Mpc" in repr(found) and cl.bubble_bispectrum(1, 1, 1, 0.5).unit is None
    with pytest.raises(cl.InputError, match="mixed units: k3 is in 1 / kpc"):
        cl.bubble_bispectrum(1 / u.Mpc, 1 / u.Mpc, 1e-3 / u.kpc, 0.5)
    with pytest.raises(cl.InputError, match="nu must be dimensionless"):
        cl.bubble_bispectrum(1, 1, 1, 0.5 * u.GeV)


def test_a_triangle_closes_to_the_precision_of_its_type(S):
    assert S(*np.float32([1, 0.9, 0.1])) == pytest.approx(-1.8128e-4, rel=1e-4)
    with pytest.raises(cl.InputError, match="no triangle"):
        cl.tree_bispectrum(*np.float32([1, 0.9, 0.0999]), 0.5, "sweep")
    require_triangles(Points(dict(zip("abc", np.float32([1, 0.9, 0.1]), strict=True))))


def test_a_part_at_the_level_of_rounding_is_dropped():
    found = cl.bubble_bispectrum(1, 0.8, 0.5 + 1e-17j, (2 - 2.25) ** 0.5)
    assert found.value == pytest.approx(-0.0400805, rel=2e-6)
    for change in {"nu": 1e-9 + 0.5j}, {"k3": 0.5 + 1e-9j}:
        with pytest.raises(cl.InputError, match="real"):
            cl.bubble_bispectrum(**{"k1": 1, "k2": 0.8, "k3": 0.5, "nu": 0.5} | change)


@pytest.mark.parametrize("nu", [sympy.I / 2, mpmath.mpc(0, 0.5), np.complex64(-0.25) ** 0.5])
def test_a_light_mass_in_any_type(nu):
    assert cl.bubble_bispectrum(1, 0.8, 0.5, nu).value == pytest.approx(-0.0400805, rel=2e-6)


@pytest.mark.parametrize(
    "half",
    [
        Fraction(1, 2),
        Decimal("0.5"),
        sympy.sin(sympy.pi / 6),
        sympy.sqrt(2) * sympy.sqrt(sympy.Float(0.125)),
        mpmath.mpf(0.5),
        np.float16(0.5),
        np.longdouble(0.5),
        np.array(Fraction(1, 2)),
        xr.DataArray(0.5),
        50 * u.percent,
    ],
    ids=repr,
)
def test_any_number_is_a_number(half):
    assert real_number("x", half) == pytest.approx(0.5, rel=1e-15)
    assert Points({"x": [half, 1]}).columns[0] == pytest.approx([0.5, 1], rel=1e-15)


@pytest.mark.parametrize("bad", ["1", None, True, sympy.Symbol("k"), [1, "a"], [[1], [1, 2]], {1}])
def test_what_is_no_number_is_refused(bad):
    with pytest.raises(cl.InputError, match="k must be a real number"):
        Points({"k": bad})


def test_whole_numbers():
    assert [whole_number("n", n) for n in (2.0, sympy.Integer(2), np.array(2))] == [2, 2, 2]
    assert whole_number("n", np.uint64(2**63 + 1)) == 2**63 + 1
    with pytest.raises(cl.InputError, match="whole number"):
        whole_number("n", Fraction(5, 2))


def test_a_list_of_masses_skips_the_masked():
    assert listed(np.ma.array([1, 2, 3], mask=[0, 1, 0])) == [1, 3]
    assert listed(xr.DataArray(["0.5", "0.3j"])) == ["0.5", "0.3j"]
    assert listed(np.array(0.5)) == [0.5]


def test_a_labelled_vector_is_found_by_its_dimension():
    vectors = xr.DataArray(np.arange(6.0).reshape(3, 2), dims=["xyz", "point"])
    points = Points({"k": vectors}, vector=3, positive=False)
    assert points.columns[0].tolist() == [[0, 2, 4], [1, 3, 5]]
    assert points.wrap(np.arange(2.0)).dims == ("point",)
