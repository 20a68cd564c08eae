"""Which code a product names, and which files a stage depends on."""

import json
import sys

from runs import call, commit_project, copy_project

from cosmoloop.pipeline.closure import stage_files


def test_the_code_version_follows_git(tmp_path):
    project = copy_project(tmp_path)

    def version():
        tree = "runpy.run_path('src/cosmoloop/pipeline/source_tree.py')"
        program = f"import json, runpy; print(json.dumps({tree}['code_version']()))"
        return json.loads(call([sys.executable, "-c", program], project))

    bare = version()
    assert (bare["commit"], bare["dirty"]) == (None, None)
    commit = commit_project(project)
    (project / "notes.txt").write_text("Not part of any run.")
    assert version() == {"commit": commit, "dirty": False, "sha256": bare["sha256"]}
    (project / "src/cosmoloop/new.py").write_text("")
    assert version()["dirty"] is True
    assert version()["sha256"] != bare["sha256"]


def test_a_stage_depends_on_its_own_imports_only():
    files = stage_files("figures.shapes")
    assert {
        "paper/figures/shapes.py",
        "report/figures/style.py",
        "templates/template.py",
    } <= files.keys()
    assert "paper/figures/likelihood.py" not in files


def test_a_route_counts_where_it_is_named():
    assert not [name for name in stage_files("templates.shard") if name.startswith("paper/radial/")]
    files = stage_files("templates.shard", ["paper.radial.triangle"])
    assert "paper/radial/triangle_kernel.py" in files
    assert "paper/radial/bubble.py" not in files


def test_a_likelihoods_preparation_depends_on_no_fit_and_no_other_likelihood():
    files = stage_files("likelihoods.prepare", ["likelihoods.published.entry"])
    assert "likelihoods/fisher/matrix.py" in files
    assert not [name for name in files if name.endswith("/likelihood.py")]
