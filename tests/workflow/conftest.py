import os
from pathlib import Path

import pytest
from runs import Run

from cosmoloop.core.products import read_product
from cosmoloop.likelihoods.cmbbest.simulated_maps import write_simulated_maps


@pytest.fixture(scope="package")
def tiny(tmp_path_factory):
    """The tiny config, run once from scratch. Tests that change anything take `rerun`."""
    run = Run.tiny(tmp_path_factory.mktemp("tiny") / "a folder with spaces")
    (run.folder / "printed.txt").write_text(run.snakemake())
    return run


@pytest.fixture
def rerun(tiny, tmp_path):
    return tiny.copy(tmp_path / "run")


@pytest.fixture
def cmbbest(tiny, tmp_path):
    """The config's section for the build in CMBBEST_DIR and simulated maps. Empty without one."""
    if "CMBBEST_DIR" not in os.environ:
        return {}
    data = tmp_path / "it's {simulated} $maps.hdf5"
    write_simulated_maps(data, read_product(tiny.results / "fits/fisher.nc"))
    return {"package": str(Path(os.environ["CMBBEST_DIR"]).absolute()), "data": str(data)}
