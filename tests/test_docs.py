"""The docs' examples run, and what they point to exists."""

import os
import re
import runpy
from contextlib import nullcontext
from pathlib import Path
from textwrap import dedent

import pytest

import cosmoloop as cl
from cosmoloop.likelihoods.cmbbest.simulated_maps import write_simulated_maps

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    """Each block, after empty lines, so that a traceback names its line in the page."""
    text = page.read_text()
    found = re.finditer(r"^( *)```(?:python|py)\n(.*?)^\1```", text, re.DOTALL | re.MULTILINE)
    return ["\n" * text.count("\n", 0, block.start(2)) + dedent(block[2]) for block in found]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """An empty folder, with PR4 bins that need no download, and CMB-BEST if it is built."""
    if not os.environ.get("COSMOLOOP_PR4_DATA"):
        cl.PlanckPR4Likelihood.simulated().save(tmp_path / "bins.npz")
        monkeypatch.setenv("COSMOLOOP_PR4_DATA", str(tmp_path / "bins.npz"))
    monkeypatch.setenv("COSMOLOOP_PR4_DATA", str(Path(os.environ["COSMOLOOP_PR4_DATA"]).absolute()))
    if "CMBBEST_DIR" in os.environ:
        (tmp_path / "CMB-BEST").symlink_to(Path(os.environ["CMBBEST_DIR"]).absolute())
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=lambda page: page.name)
def test_the_python_blocks_run(page, readers_folder):
    names = {"__name__": "__main__"}
    for block in python_blocks(page):
        outcome = nullcontext()
        if "CmbBestLikelihood(" in block and "CMBBEST_DIR" in os.environ:
            write_simulated_maps("cmbbest_data.hdf5", cl.fisher_matrix())
        elif "CmbBestLikelihood(" in block:  # A reader without that package must be told so.
            outcome = pytest.raises(cl.InputError, match="CMB-BEST")
        with outcome:
            exec(compile(block, page, "exec"), names)


@pytest.mark.quick
def test_the_api_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs/api.py"))["reference"]()
    assert made == (ROOT / "docs/api.md").read_text(), "run `make docs`"
    assert [name for name in cl.__all__ if f"### `{name}`" not in made] == []


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_modules_exist(page):
    text = page.read_text()
    links = re.findall(r"\]\(([\w./-]+\.(?:md|png|yaml|cff))(?:#[\w-]+)?\)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    modules = re.findall(r"`([\w/]+/\w+\.py)`", text)
    roots = (ROOT, ROOT / "src" / "cosmoloop")
    assert [name for name in modules if not any((root / name).exists() for root in roots)] == []


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_linked_sections_exist(page):
    links = re.findall(r"\]\(([\w./-]+\.md)?#([\w-]+)\)", page.read_text())
    assert [x for x in links if x[1] not in anchors(page.parent / (x[0] or page.name))] == []
