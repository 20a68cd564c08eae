import pytest
from runs import Run


@pytest.fixture(scope="package")
def tiny(tmp_path_factory):
    """The tiny config, run once from scratch. Tests that change anything take `rerun`."""
    run = Run.tiny(tmp_path_factory.mktemp("tiny") / "a folder with spaces")
    (run.folder / "printed.txt").write_text(run.snakemake())
    return run


@pytest.fixture
def rerun(tiny, tmp_path):
    return tiny.copy(tmp_path / "run")
