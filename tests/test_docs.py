"""The tutorial runs, and what the docs point to exists."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_tutorial_runs(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    (tmp_path / "tutorial.py").write_text("\n".join(blocks))
    assert runpy.run_path(str(tmp_path / "tutorial.py"))["b"].converged


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_modules_exist(page):
    text = page.read_text()
    links = re.findall(r"\]\(([\w./-]+\.(?:md|png|yaml|cff))(?:#[\w-]+)?\)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    modules = re.findall(r"`([\w/]+/\w+\.py)`", text)
    roots = (ROOT, ROOT / "src" / "cosmoloop")
    assert [name for name in modules if not any((root / name).exists() for root in roots)] == []
