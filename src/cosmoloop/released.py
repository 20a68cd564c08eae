"""Module paths that a release showed to users, and that now live elsewhere."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "bispectra": "paper.bispectra",
    "cli": "commands.cli",
    "cmb": "likelihoods",
    "cmb.simulated_maps": "likelihoods.cmbbest.simulated_maps",
    "errors": "core.errors",
    "figures": "paper.figures",
    "figures.model_scan": "report.figures.model_scan",
    "figures.model_shapes": "report.figures.shapes",
    "figures.style": "report.figures.style",
    "numerics": "core",
    "templates.build": "paper.templates",
    "templates.grid": "paper.grid",
    "validation": "paper.validation",
}


class ReleasedPaths(Loader):
    """Makes an old path, or a module below it, import as the very module at the new one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        top, _, inner = name.partition(".")
        matches = [old for old in MOVED if f"{inner}.".startswith(f"{old}.")]
        if top != "cosmoloop" or not matches:
            return None
        old = max(matches, key=len)
        return ModuleSpec(name, self, loader_state=f"{top}.{MOVED[old]}{inner[len(old) :]}")

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
