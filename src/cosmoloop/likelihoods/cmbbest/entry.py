"""`likelihood: cmbbest`."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosmoloop.likelihoods import bibliography
from cosmoloop.likelihoods.entry import PATH, Advice, Cost, Entry, Preparation, Settings

if TYPE_CHECKING:
    from cosmoloop.likelihoods.likelihood import Likelihood
    from cosmoloop.likelihoods.shapes import Shape

_COSTS = {"legendre": Cost(2000, 120, 10), "legendre_hires": Cost(6000, 900, 30)}


class CmbBest(Entry):
    citation = "W. Sohn, J. R. Fergusson and E. P. S. Shellard, arXiv:2305.14646"
    bibtex = bibliography.CMB_BEST
    keys: Settings = {
        "package": PATH,
        "data": PATH,
        "basis": {"enum": list(_COSTS), "default": "legendre"},
        "polarization": {"type": "boolean", "default": True},
    }
    options: Settings = {
        "data": "the file cmbbest_data.hdf5",
        "package": "the folder in which CMB-BEST was built",
        "basis": "legendre (the default) or legendre_hires",
        "polarization": "whether to use E modes, as it does by default",
    }
    environment = "cmbbest"
    packages = ("cmbbest",)
    preparation = Preparation(
        "cmbbest_preflight",
        "cmbbest_preflight.json",
        "Find CMB-BEST and check its data file, before anything costly starts.",
        environment,
        is_gate=True,
    )

    def identity(self, settings: Settings) -> dict[str, Any]:
        """What is missing is None here. The preparation says how to get it."""
        return super().identity(settings) | {"package_sha256": _code_checksum(settings["package"])}

    def cost(self, settings: Settings) -> Cost:
        return _COSTS[settings["basis"]]

    def prepare(self, settings: Settings, progress: Any = None) -> Any:
        from cosmoloop.likelihoods.cmbbest.likelihood import preflight
        from cosmoloop.likelihoods.cmbbest.package import package_version

        preflight(**settings)
        return {"basis": settings["basis"], "version": package_version(settings["package"])}

    def build(self, settings: Settings, prepared: Any = None) -> Likelihood:
        from cosmoloop.likelihoods.cmbbest.likelihood import CmbBestLikelihood

        return CmbBestLikelihood(**settings)

    def advice(self, name: str, shape: Shape, failed: Mapping[str, Any]) -> Advice | None:
        if failed.get("basis") == "legendre_hires":
            return None
        return Advice(
            False,
            "CmbBestLikelihood with basis='legendre_hires' may represent it: see whether it gives "
            "this warning.",
        )


def _code_checksum(package: str | None) -> str | None:
    if package:
        patterns = ("*.py", "*.so", "cmbbest/*.py", "cmbbest/*.so")
        files = [file for pattern in patterns for file in Path(package).expanduser().glob(pattern)]
    else:
        installed = getattr(find_spec("cmbbest"), "origin", None)
        files = [Path(installed)] if installed else []
    total = hashlib.sha256()
    for name, file in sorted({file.name: file for file in files}.items()):
        total.update(name.encode() + b"\0" + hashlib.sha256(file.read_bytes()).digest())
    return total.hexdigest() if files else None


ENTRY = CmbBest()
