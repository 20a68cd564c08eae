"""`cosmoloop fit`, on templates and on tables as people save them."""

import json

import numpy as np
import pytest

from cosmoloop.commands.cli import main
from cosmoloop.core.errors import InputError
from cosmoloop.inference.shape_fit import constrain_shape
from cosmoloop.likelihoods.published import default
from cosmoloop.templates.table_text import read_columns


def smooth(k1, k2, k3):
    return 27 * k1 * k2 * k3 / (k1 + k2 + k3) ** 3


def local(k1, k2, k3):
    return (k1**3 + k2**3 + k3**3) / (3 * k1 * k2 * k3)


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
        ("x,y,bubble,triangle\n1,1,2,3\n", "no header says which"),
        ("x y logS\n1 1 2\n", "logarithms"),
        ("PK\3\4\0\0\0\0\0\0\1\1", "neither a template nor text"),
        ("# cosmoloop shape table, format version 2\n1 1 1\n", "upgrade"),
    ],
)
def test_unclear_tables_are_refused(content, message, tmp_path):
    (tmp_path / "table").write_text(content)
    with pytest.raises(InputError, match=message):
        read_columns(tmp_path / "table")
