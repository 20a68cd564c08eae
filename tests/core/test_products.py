import json

import netCDF4
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import read_product, read_provenance, write_product
from cosmoloop.report.table import Table, latex

AWKWARD = "50% of $x_1 & {y} \\input{z} <b>--> (é\n"
PROVENANCE = {"stage": "any", "settings": {"text": AWKWARD}}
TABLE = Table(AWKWARD, [{"name": AWKWARD, "value": 1.23456e-7}, {"name": "b", "value": None}])
DATASET = xr.Dataset({"shape": ("k", [1.0, 2.0])})


@pytest.mark.parametrize(
    ("suffix", "product"),
    [
        (".nc", DATASET),
        (".nc", xr.DataTree.from_dict({"a/b": DATASET})),
        (".json", {"a": 1}),
        *((suffix, TABLE) for suffix in (".csv", ".tex", ".html")),
        *((suffix, Figure((1, 1)).savefig) for suffix in (".png", ".pdf", ".svg")),
    ],
)
@pytest.mark.quick
def test_every_format_carries_its_provenance(tmp_path, suffix, product):
    write_product(tmp_path / f"product{suffix}", product, PROVENANCE)
    assert read_provenance(tmp_path / f"product{suffix}") == PROVENANCE


@pytest.mark.parametrize("product", [DATASET, xr.DataTree.from_dict({"a/b": DATASET})])
def test_a_netcdf_file_opens_for_appending(tmp_path, product):
    path, provenance = tmp_path / "a.nc", PROVENANCE | {"inputs": ["a long record"] * 10_000}
    write_product(path, product, provenance)
    with netCDF4.Dataset(path, "a") as file:
        file.note = "mine"
    xr.Dataset({"mine": ("j", [3.0])}).to_netcdf(path, mode="a")
    assert (read_product(path).attrs["note"], read_product(path)["mine"].item()) == ("mine", 3)
    assert read_provenance(path) == provenance
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="no readable provenance"):
        read_provenance(path)


def test_json_is_strict(tmp_path):
    write_product(tmp_path / "a.json", {"x": np.array([1.5, np.nan])}, {})
    assert json.loads((tmp_path / "a.json").read_text())["x"] == [1.5, None]


@pytest.mark.quick
def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    def fail(path, stamp):
        path.write_text("half")
        raise OSError("disk full")

    (tmp_path / "a.zip").write_text("whole")
    with pytest.raises(OSError, match="disk full"):
        write_product(tmp_path / "a.zip", fail, {})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.zip": "whole"}


@pytest.mark.parametrize(("name", "product"), [("a.nc", DATASET), ("a.json", {"a": 1})])
def test_a_file_cut_short_is_named(tmp_path, name, product):
    path = tmp_path / name
    write_product(path, product, {})
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match=f"{name} is damaged.*Delete it"):
        read_product(path)


def test_text_stays_text():
    assert latex(AWKWARD) == (
        r"50\% of \$x\_1 \& \{y\} \textbackslash{}input\{z\} "
        r"\textless{}b\textgreater{}--\textgreater{} (é "
    )
    assert latex(1.23456e-7) == r"\ensuremath{1.23\times10^{-7}}"
    assert r"\input" not in TABLE.in_format(".tex")
    assert "<b>" not in TABLE.in_format(".html")
