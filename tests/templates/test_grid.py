"""The paper's grid, in shards."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import cosmoloop as cl
from cosmoloop.paper.grid import (
    GridSpec,
    assemble_grid,
    assemble_template,
    compute_shard,
    distinct_points,
)

SPEC = GridSpec("triangle", 0.7, "radial", 1e-5, points=5, template_rtol=1e-1)


def test_symmetry_halves_the_papers_points():
    momenta, where, smallest = distinct_points(121)
    assert len(momenta) == 61**2 and where.shape == (121, 121)
    ratios = 10 ** (np.arange(-60, 61) / 20)
    cells = np.stack(np.broadcast_arrays(ratios[:, None], ratios, 1.0), axis=-1)
    np.testing.assert_allclose(momenta[where] * smallest[..., None], np.sort(cells)[..., ::-1])


@pytest.mark.parametrize("diagram, points", [("bubble", 4), ("triangle", 5)])
def test_stored_shards_give_the_direct_values(tmp_path, diagram, points):
    spec = replace(SPEC, diagram=diagram, points=points)
    for index in range(3):
        compute_shard(spec, index, 3).to_netcdf(tmp_path / f"{index}.nc")
    shards = [xr.load_dataset(tmp_path / f"{index}.nc") for index in (2, 0, 1)]
    grid, f = assemble_grid(shards), getattr(cl, f"{diagram}_bispectrum")
    exact = f(grid.k1_over_k3.values[:, None], grid.k2_over_k3.values, 1, 0.7, rtol=1e-7).value
    assert np.all(abs(grid.bispectrum - exact) <= grid.error)
    assert grid.converged.all() and grid.mean_error < 1e-5 and grid.format_version == 1
    assemble_template(shards).to_netcdf(tmp_path / "template.nc")
    shape = cl.load_template(tmp_path / "template.nc")
    assert shape(1, 1, 1) == pytest.approx(f(1, 1, 1, 0.7).value, rel=1e-2)
    assert shape.renormalization_scale == (0.7 if diagram == "bubble" else None)


def test_shards_that_do_not_belong_together_are_refused():
    first, second = (compute_shard(SPEC, index, 2) for index in range(2))
    with pytest.raises(cl.InputError, match="do not make a whole grid"):
        assemble_grid([first, first])
    with pytest.raises(cl.InputError, match="different values of nu"):
        assemble_grid([first, second.assign_attrs(nu="0.5")])


def test_a_grid_that_missed_its_tolerance_says_so():
    shard = compute_shard(replace(SPEC, diagram="bubble", rtol=1e-16, points=3), 0, 1)
    with pytest.warns(cl.ToleranceWarning, match="9 cells"):
        assert assemble_grid([shard]).missed_tolerance == 9
