"""What a likelihood tells the workflow and the command line about itself.

Each data set's folder has a file entry.py, whose `ENTRY` is an instance of a subclass of `Entry`.
Snakemake reads these files, perhaps without NumPy, so they import the rest inside their methods.
"""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cosmoloop.likelihoods.checksums import file_checksum

if TYPE_CHECKING:
    from cosmoloop.likelihoods.likelihood import Likelihood
    from cosmoloop.likelihoods.shapes import Shape

Settings = Mapping[str, Any]  # the likelihood's section of the config, with every key filled in

# The schema of a key that names a file or a folder. Products never record its value.
PATH = {"type": ["string", "null"], "minLength": 1, "maxLength": 4096, "default": None}


class Cost(NamedTuple):
    megabytes: int = 900
    seconds: float = 60  # of CPU, to set up
    seconds_per_shape: float = 1


class Preparation(NamedTuple):
    """A job that runs once before the fits, and stores what `Entry.prepare` returns."""

    rule: str
    output: str  # a file name in results/fits: .nc for a Dataset, .json for a dictionary
    purpose: str
    environment: str = "tables"
    is_gate: bool = False  # whether everything costly waits for it


class Comparison(NamedTuple):
    """A value that must lie within `allowed` of a published one, unless there is an `obstacle`."""

    name: str
    value: float
    reference: float
    error: float
    allowed: float
    note: str = ""
    obstacle: str = ""


class Advice(NamedTuple):
    can_represent: bool
    sentence: str


class Entry(ABC):
    """The name of the likelihood is that of its folder. Only `build` has no default."""

    citation = ""
    bibtex = ""  # the same work, as one entry
    is_default = False
    keys: Mapping[str, Any] = {}  # the JSON schema of each config key, with its `default`
    options: Mapping[str, str] = {}  # the keys that `cosmoloop fit` takes as flags, and their help
    implied_by: tuple[str, ...] = ()  # the flags that choose it when --likelihood is not given
    environment = "tables"  # of the fits: a name in envs/, or a .yaml file in the entry's folder
    packages: tuple[str, ...] = ()  # import names of further packages whose version is recorded
    preparation: Preparation | None = None
    has_bins = False  # whether it holds a measured shape that can be drawn
    correlation_tolerance = 1.0  # how closely it should match correlations from Planck's maps

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def folder(self) -> Path:
        return Path(inspect.getfile(type(self))).parent

    @property
    def section(self) -> str:
        """The key of the config that holds its settings."""
        return self.name

    @property
    def paths(self) -> list[str]:
        return [key for key, schema in self.keys.items() if schema == PATH]

    def settings(self, given: Settings | None = None) -> dict[str, Any]:
        """The defaults of its keys, and then those that are `given`."""
        return {key: (given or {}).get(key, schema["default"]) for key, schema in self.keys.items()}

    def cite(self, settings: Settings) -> str:
        """The source of the data that these settings choose."""
        return self.citation

    def environment_file(self, environment: str, shared: Path) -> Path:
        is_own = environment.endswith(".yaml")
        return self.folder / environment if is_own else shared / f"{environment}.yaml"

    def identity(self, settings: Settings) -> dict[str, Any]:
        """What must not change if a fit is to stay current. It downloads nothing."""
        identity = {key: value for key, value in settings.items() if key not in self.paths}
        return identity | {f"{key}_sha256": file_checksum(settings[key]) for key in self.paths}

    def fetch(self, settings: Settings) -> dict[str, Any]:
        """Download what is missing. The result is the settings of a job that has no network."""
        return dict(settings)

    def cost(self, settings: Settings) -> Cost:
        return Cost()

    def preparation_cost(self, settings: Settings) -> Cost:
        return self.cost(settings)

    def prepare(self, settings: Settings, progress: Any = None) -> Any:
        """The product of `preparation`. `progress(done, total)` may be called on the way."""
        return None

    @abstractmethod
    def build(self, settings: Settings, prepared: Any = None) -> Likelihood:
        """The likelihood. Outside the workflow nothing is `prepared`."""

    def checks(self, settings: Settings, prepared: Any = None) -> list[Comparison]:
        return []

    def advice(self, name: str, shape: Shape, failed: Mapping[str, Any]) -> Advice | None:
        """Whether it can represent a shape that the likelihood with the labels `failed` cannot."""
        return None


def has_numpy() -> bool:
    try:
        return find_spec("numpy") is not None
    except (ImportError, ValueError):
        return False
