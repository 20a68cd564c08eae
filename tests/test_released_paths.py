"""Every module path that a release's docs or entry points showed still imports."""

import subprocess
import sys
from importlib import import_module

import pytest

from cosmoloop.released import MOVED

pytestmark = pytest.mark.quick

SHOWN = {
    "bispectra": ["tree_bispectrum", "bubble_bispectrum", "triangle_bispectrum", "bubble_seed"],
    "cli": ["main"],
    "cmb.simulated_maps": ["write_simulated_maps"],
    "errors": ["InputError", "ToleranceWarning", "RangeWarning", "OmissionWarning"],
    "figures.four_point": ["four_point_comparison"],
    "figures.model_scan": ["Panel", "draw_map"],
    "figures.model_shapes": ["draw_squeezed", "draw_triangle"],
    "figures.scan": ["coupling_limits", "correlations", "significance", "scheme_dependence"],
    "figures.style": ["journal_style"],
    "numerics.jit": ["kernel"],
    "templates.grid": ["compute_shard"],
    "validation.bubble": ["run"],
    "validation.four_point": ["comparison"],
}


@pytest.mark.parametrize("path", SHOWN)
def test_a_released_path_has_its_names(path):
    module = import_module(f"cosmoloop.{path}")
    assert [name for name in SHOWN[path] if not callable(getattr(module, name, None))] == []


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_is_the_very_module_at_the_new_one(old):
    module = import_module(f"cosmoloop.{old}")
    assert module is import_module(f"cosmoloop.{MOVED[old]}")
    assert module.__name__ == module.__spec__.name == f"cosmoloop.{MOVED[old]}"


def test_every_form_of_import_works_in_a_new_process():
    script = """
from cosmoloop.validation import table
import cosmoloop.errors
from cosmoloop import cli
import cosmoloop.paper.validation.table as moved
assert table is moved and cosmoloop.errors.InputError is cosmoloop.InputError
cli.main(["--version"])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip()


def test_a_path_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("cosmoloop.validation.nothing")
