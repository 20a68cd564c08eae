"""`cosmoloop fit`, on templates and on tables as people save them."""

import gzip
import json
import re
from dataclasses import replace

import numpy as np
import pytest
import xarray

from cosmoloop.commands.cli import main
from cosmoloop.core.errors import InputError
from cosmoloop.inference.shape_fit import constrain_shape
from cosmoloop.likelihoods.published import default
from cosmoloop.templates.table_columns import Choice, shape_columns
from cosmoloop.templates.table_file import as_columns, read_content


def smooth(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


def local(k1, k2, k3):
    return (k1**3 + k2**3 + k3**3) / (3 * k1 * k2 * k3)


def read_columns(path):
    (found,) = shape_columns(path, as_columns(path, read_content(path)), Choice())
    return found


def fitted_grid(columns=60, rows=9):
    x, share = np.meshgrid(np.geomspace(1e-3, 1, columns), np.linspace(0, 1, rows))
    return x.ravel(), (1 - share * np.minimum(x, 1 - x)).ravel()


@pytest.fixture
def table(tmp_path):
    def write(x, y, values, name="shape.txt"):
        np.savetxt(tmp_path / name, np.column_stack([x, y, values]), "%.8g", header="x y S")
        return str(tmp_path / name)

    return write


@pytest.fixture
def command(bins, tmp_path, capsys):
    """The fits that the command prints, or its error; and its warnings."""
    bins.save(tmp_path / "bins.npz")

    def run(*arguments, data=("--data", str(tmp_path / "bins.npz"))):
        status = main(["fit", *map(str, arguments), "--json", *data])
        output, errors = capsys.readouterr()
        return (list(json.loads(output).values()) if status == 0 else None), errors

    return run


def assert_same(found, shape, likelihood, within):
    exact = constrain_shape(shape, likelihood)
    assert found["sigma"] == pytest.approx(exact.sigma, rel=within)
    shift = abs(found["f_nl"] - exact.f_nl)
    assert shift <= min(within * exact.sigma, 2 * found["template_error"] + 1e-6 * exact.sigma)


def test_a_template_and_its_exported_table_give_its_fit(command, loops, bins, tmp_path):
    loops["bubble"].to_dataset().to_netcdf(tmp_path / "bubble.nc")
    assert main(["export", str(tmp_path / "bubble.nc"), str(tmp_path / "bubble.csv")]) == 0
    for name in "bubble.nc", "bubble.csv":
        (found,), errors = command(tmp_path / name)
        assert_same(found, loops["bubble"], bins, 1e-6)
        assert (found["data_label"], found["represented"], errors) == ("Simulated bins", True, "")


def test_tables_of_any_layout_are_interpolated(command, table, bins, wave):
    random = np.random.default_rng(0)
    x = 10 ** random.uniform(-3.05, 0, 3000)
    scattered = x, 1 - random.beta(0.5, 0.5, len(x)) * np.minimum(x, 1 - x)
    square = [a.ravel() for a in np.meshgrid(np.geomspace(1e-3, 1, 90), np.linspace(0, 1, 81))]
    centres = bins.bins.x, bins.bins.y
    for (x, y), shape, within in [
        (centres, wave(10), 1e-6),
        (fitted_grid(), local, 1e-3),
        (fitted_grid(300, 5)[::-1], smooth, 1e-3),
        (fitted_grid(1000, 5), smooth, 1e-3),
        (fitted_grid(20_000, 5), smooth, 1e-3),
        (fitted_grid(50, 1500), smooth, 1e-3),
        (scattered, wave(5), 1e-3),
        (square, smooth, 1e-3),
    ]:
        values = np.where(x + y > 1 - 1e-12, shape(x, y + 1e-300, np.ones_like(x)), 0)
        (found,), errors = command(table(x, y, values))
        assert_same(found, shape, bins, within)
        assert not errors


def test_the_default_likelihood_needs_more_than_the_bins(command, table, bins, planck, monkeypatch):
    monkeypatch.setattr(default, "planck_likelihood", lambda: planck)
    x, y = fitted_grid()
    (found,), _ = command(table(x, y, smooth(x, y, 1)), data=())
    assert_same(found, smooth, planck, 1e-3)
    _, y, x = bins.bins.momenta
    assert "It does cover the PR4 bins" in command(table(x, y, x), data=())[1]


@pytest.mark.parametrize(
    "kept",
    [
        lambda x, y: x > 0.0013,
        lambda x, y: x < 0.9,
        lambda x, y: y > 0.6,
        lambda x, y: y == 1,
        lambda x, y: (x < 0.01) | (x > 0.04),
    ],
)
def test_a_table_that_misses_bins_is_refused(command, table, kept):
    x, y = np.array(fitted_grid())[:, kept(*fitted_grid())]
    found, errors = command(table(x, y, x))
    assert found is None and "does not cover" in errors


def test_a_coarse_table_is_reported(command, table, wave):
    x, y = fitted_grid()
    found, errors = command(table(x, y, wave(8)(x, y, 1 + 0 * x)))
    assert "too coarse" in errors and found[0]["template_error"] > 0.01 * found[0]["sigma"]
    found, errors = command(table(x, y, wave(22)(x, y, 1 + 0 * x)))
    assert found is None and "too coarse" in errors


def test_rows_of_one_triangle_must_agree(command, table, bins):
    x, y = fitted_grid()
    path = table([*x, *y], [*y, *x], np.outer([0.5, 1.5], smooth(x, y, 1)).ravel())
    assert "not symmetric" in command(path)[1]
    assert_same(command(path, "--symmetrise")[0][0], smooth, bins, 1e-3)


def test_several_files_are_fitted_jointly_and_drawn(command, table, bins, tmp_path):
    _, y, x = bins.bins.momenta
    paths = [table(x, y, shape(x, y, 1), shape.__name__) for shape in (smooth, local)]
    found, _ = command(*paths, "--figure", tmp_path / "fit.svg")
    exact = constrain_shape([smooth, local], bins)
    assert [fit["joint"]["f_nl"] for fit in found] == pytest.approx(list(exact.f_nl), rel=1e-5)
    assert "Simulated bins" in (tmp_path / "fit.svg").read_text()
    assert "--figure needs" in command(*paths, "--figure", "fit.png", data=())[1]


@pytest.mark.parametrize(
    "content",
    [
        "0.5 0.75 -1250.5\n1 1 2e-3",
        "My shape, 2026\r\n\r\nx;y;S\r\n0,5;0,75;-1.250,5\r\n;;\r\n1;1;2,0E-03\r\n".encode(
            "utf-16"
        ),
        '\ufeff,S,y,x,error\n0,"-1,250.5",.75,.5,1\n1,0.002,1,1,1\n',
        "# caf\xe9\n# S(x,y) k1/k3 k2/k3\n-1.2505D+03 0.5 0.75\n2D-3 1 1\n".encode("latin-1"),
        "{{1/2, 3/4, \u22121250.5`16.},\n {1, 1, 2*^-3}}",
        '"x" "y" "S"\n"1" 0.5 0.75 -1250.5\n"2" 1 1 0.002\n',
        "| k1 | k2 | k3 | S |\n|---|---|---|---|\n| 2 | 3 | 4 | -1250.5 |\n| 7 | 7 | 7 | 0.002 |\n",
    ],
)
def test_tables_as_people_save_them(content, tmp_path):
    (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
    found = read_columns(tmp_path / "table")
    np.testing.assert_array_equal(found.momenta[:2] / found.momenta[2], [[0.5, 1], [0.75, 1]])
    np.testing.assert_array_equal(found.values, [-1250.5, 0.002])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no row of three numbers"),
        ("0,5,0,75,1,5\n", "6 columns.*decimal commas"),
        ("x y S\n.5 .75 1\n1 1", "line 3: there are 2 cells"),
        (".5 .75 1\n1 1 2+3j", r"line 2: '2\+3j' is not a real number"),
        ("0,5;0,75;1.5\n", "line 1.*decimal mark"),
        ("1,1,2,3\n", "no header says which.*--momenta 1,2 --column 3"),
        ("x y S/x\n1 1 2\n", "not clear what the column 'S/x'"),
        ("k1,k2,k3,k1^6 B\n1,1,1,2\n", "not clear what"),
        ("x y |S|\n1 1 2\n", "not clear what"),
        ("x cos(theta) S\n1 1 2\n", "does not seem to be a ratio"),
        ("log10(x) y S\n1 1 2\n", "logarithms"),
        ("x y logS\n1 1 2\n", "logarithms"),
        ("PK\3\4\0\0\0\0\0\0\1\1", "neither a template nor text"),
        ("# cosmoloop shape table, format version 2\n1 1 1\n", "upgrade"),
    ],
)
def test_unclear_tables_are_refused(content, message, tmp_path):
    (tmp_path / "table").write_text(content)
    with pytest.raises(InputError, match=message):
        read_columns(tmp_path / "table")


def rectangle(columns=120, rows=41):
    return np.meshgrid(np.geomspace(1e-3, 1, columns), np.linspace(0.5, 1, rows), indexing="ij")


@pytest.mark.parametrize("filler", [0, np.nan, -999])
@pytest.mark.parametrize("is_computed", [np.less_equal, np.less])
def test_a_value_that_fills_the_rest_of_a_grid_is_left_out(
    command, table, bins, filler, is_computed
):
    x, y = (axis.ravel() for axis in rectangle(300))
    values = np.where(is_computed(x, y) & (x + y >= 1), smooth(x, y, 1), filler)
    (found,), errors = command(table(x, y, values))
    assert_same(found, smooth, bins, 1e-3)
    assert not errors


@pytest.mark.quick
@pytest.mark.parametrize("name", ["B", "B_zeta", "B(k1,k2,k3)", "bispectrum", r"$B_\Phi$"])
def test_a_bispectrum_is_converted_to_its_shape(command, bins, tmp_path, name):
    k = bins.bins.momenta * np.geomspace(0.01, 3, 171)
    rows = np.column_stack([*k, smooth(*k) / k.prod(axis=0) ** 2])
    np.savetxt(tmp_path / "b.txt", rows, header=f"k1 k2 k3 {name}", comments="")
    (found,), _ = command(tmp_path / "b.txt")
    assert_same(found, smooth, bins, 1e-6)
    assert "S = (k1 k2 k3)^2 B" in found["notes"][0]


def test_a_bispectrum_with_no_name_is_pointed_out(command, table, bins):
    _, y, x = bins.bins.momenta
    path = table(x, y, local(x, y, 1) / (x * y) ** 2)
    assert "--quantity B" in command(path)[1]
    assert_same(command(path, "--quantity", "B")[0][0], local, bins, 1e-5)


@pytest.mark.parametrize("fault", ["#DIV/0!", "#N/A", "#NAME?", '"#WERT!"', "#¡NUM!", "########"])
@pytest.mark.parametrize("row", [0, 100])
def test_a_row_that_starts_with_a_spreadsheets_error_is_reported(command, tmp_path, fault, row):
    x, y = fitted_grid()
    lines = [f"{s},{a},{b}" for s, a, b in zip(smooth(x, y, 1), x, y, strict=True)]
    lines[row] = f"{fault},{x[row]},{y[row]}"
    for header, message in ("S,x,y", "no finite S in 1 rows, from line"), ("x,y,S", "csv, line"):
        (tmp_path / "t.csv").write_text("\n".join(["######## made in 2026", header, *lines]))
        assert f"{message} {row + 3}:" in command(tmp_path / "t.csv")[1]


def test_a_table_may_hold_several_shapes(command, bins, tmp_path):
    _, y, x = bins.bins.momenta
    path, rows = tmp_path / "both.csv", np.c_[x, y, smooth(x, y, 1), local(x, y, 1), 0.1 + 0 * x]
    np.savetxt(path, rows, delimiter=",", header="x,y,Contact,nu=0.5,error", comments="")
    found, _ = command(path)
    exact = constrain_shape([smooth, local], bins)
    assert [fit["joint"]["f_nl"] for fit in found] == pytest.approx(list(exact.f_nl))
    for column, shape in ("contact", smooth), ("nu=0.5", local), (4, local):
        (found,), _ = command(path, "--column", column)
        assert_same(found, shape, bins, 1e-6)
    assert "It has x, y, Contact, nu=0.5, error" in command(path, "--column", "other")[1]
    np.savetxt(path, rows)
    assert "--momenta" in command(path, "--column", 4)[1]
    assert_same(command(path, "--momenta", "1,2", "--column", 4)[0][0], local, bins, 1e-6)


def save_netcdf(path, x, y, s, **options):
    shape = xarray.DataArray(s.T, {"y": y[0], "x": x[:, 0]}, ("y", "x"))
    shape.to_dataset(name="S").assign(nu=0.5).to_netcdf(path, **options)


def save_compressed(path, x, y, s):
    with gzip.open(path, "wt") as file:
        np.savetxt(file, np.c_[x.ravel(), y.ravel(), s.ravel()])


ARRAY_FILES = {
    "rows.npy": lambda p, *a: np.save(p, np.reshape(a, (3, -1)).T),
    "stack.npy": lambda p, *a: np.save(p, a),
    "named.npy": lambda p, x, y, s: np.save(p, np.rec.fromarrays([s, x, y], names="S,x,y")),
    "mesh.npz": lambda p, x, y, s: np.savez_compressed(p, x=x, y=y, S=s, nu=1, meta={"a": 1}),
    "axes.npz": lambda p, x, y, s: np.savez(p, x=x[:, 0], y=y[0], shape=s.T),
    "unnamed.npz": lambda p, *a: np.savez(p, *a),
    "momenta.npz": lambda p, x, y, s: np.savez(p, k1=x, k2=y, k3=1, B=s / (x * y) ** 2),
    "plain.nc": save_netcdf,
    "classic.nc": lambda *a: save_netcdf(*a, format="NETCDF3_CLASSIC"),
    "table.txt.gz": save_compressed,
}


@pytest.mark.parametrize("name", ARRAY_FILES)
def test_arrays_and_compressed_tables(command, bins, tmp_path, name):
    x, y = rectangle()
    ARRAY_FILES[name](tmp_path / name, x, y, smooth(x, y, 1))
    (found,), errors = command(tmp_path / name)
    assert_same(found, smooth, bins, 1e-3)
    assert not errors
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-900])
    assert "is damaged" in command(tmp_path / name)[1]


def test_a_square_grid_needs_the_order_of_its_axes(command, bins, tmp_path):
    x, y = rectangle(80, 80)
    np.savez(tmp_path / "square.npz", x=x[:, 0], y=y[0], S=smooth(x, y, 1).T)
    assert "--momenta y,x" in command(tmp_path / "square.npz")[1]
    assert_same(command(tmp_path / "square.npz", "--momenta", "y,x")[0][0], smooth, bins, 1e-3)


def test_a_further_axis_counts_several_shapes(command, bins, tmp_path):
    _, y, x = bins.bins.momenta
    shapes = ("row", "nu"), np.c_[smooth(x, y, 1), local(x, y, 1)]
    dataset = xarray.Dataset({"S": shapes, "x": ("row", x), "y": ("row", y)}, {"nu": [0.5, 2]})
    dataset.to_netcdf(tmp_path / "two.nc")
    for found, shape in zip(command(tmp_path / "two.nc")[0], (smooth, local), strict=True):
        assert_same(found, shape, bins, 1e-6)
    assert_same(command(tmp_path / "two.nc", "--column", "S[nu=2.0]")[0][0], local, bins, 1e-6)


@pytest.mark.parametrize("shape", [smooth, local])
@pytest.mark.parametrize("flags", [(), ("--tilt",)])
def test_a_short_table_is_fitted_to_the_bins_that_it_covers(command, table, bins, shape, flags):
    x, y = np.array(fitted_grid(200))[:, fitted_grid(200)[0] > 0.02]
    path = table(x, y, shape(x, y, 1))
    assert "--covered-bins" in command(path, *flags)[1]
    (found,), errors = command(path, "--covered-bins", *flags)
    power = 1.01131670 if flags else 1
    own, data = bins.bins, bins.bins.data
    values, weights = shape(own.x**power, own.y**power, 1), 1 / np.diag(own.covariance)
    kept = weights * (np.log(own.x**power / x.min()) > -0.05)
    assert found["sigma"] == pytest.approx((kept @ values**2) ** -0.5, rel=1e-3)
    assert found["f_nl"] == pytest.approx(kept @ (values * data) / (kept @ values**2), abs=0.02)
    assert found["kept_fraction"] == pytest.approx(kept @ values**2 / (weights @ values**2), 0.02)
    assert f"{np.count_nonzero(kept)} of 171 bins" in found["data_label"] and not errors


def test_an_export_says_which_parameters_it_has(command, loops, tmp_path, capsys):
    template = replace(loops["bubble"], parameters={"m": 2, "r": 0.1})
    template.to_dataset().to_netcdf(path := str(tmp_path / "one.nc"))
    assert main(["export", path, "--parameters", "m=2,r=0.1"]) == 0
    assert "# parameters: m = 2, r = 0.1\n" in capsys.readouterr().out
    assert "nearest values are 2" in command(path, "--parameters", "m=3")[1]


def test_the_information_that_is_lost_is_printed(table, bins, tmp_path, capsys):
    x, y = np.array(fitted_grid())[:, fitted_grid()[0] > 0.02]
    bins.save(data := tmp_path / "bins.npz")
    assert main(["fit", table(x, y, x), "--covered-bins", "--data", str(data)]) == 0
    lost = float(re.search(r"not covered: (.*)%", capsys.readouterr().out)[1])
    information = bins.bins.x**2 / np.diag(bins.bins.covariance)
    expected = information[bins.bins.x < x.min() / 1.05].sum() / information.sum()
    assert lost == pytest.approx(100 * expected, rel=0.1)
