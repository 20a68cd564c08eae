"""From the config to the settings of the paper's jobs. This must not need NumPy."""

import math
from collections.abc import Iterable
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.methods import LOOPS, TIGHTEST_SAMPLED_RTOL, home
from cosmoloop.paper.scan_masses import DEFAULT_MASSES
from cosmoloop.paper.schwinger.reach import reaches

Config = dict[str, Any]

MASS_CHECKS = ("propagator", "tree", "bubble", "triangle", "tropical")
SINGLE_CHECKS = ("toy", "four_point")

_SCHWINGER = "reduced_schwinger"
# The routes that each check reaches through `bispectra`, which imports them by name.
_CHECK_MODULES = {
    "tree": ["paper.radial.tree", "paper.schwinger.tree"],
    "bubble": ["paper.radial.bubble", "paper.schwinger.bubble"],
    "four_point": ["paper.radial.bubble", "paper.schwinger.bubble"],
    "triangle": ["paper.radial.triangle", "paper.by_sweep"],
    "tropical": ["paper.radial.bubble", "paper.schwinger.bubble", "paper.radial.triangle"],
}
# The default rtol of a grid and of its template, and the CPU-seconds that a point typically costs.
_DEFAULTS = {
    ("bubble", "radial"): (1e-7, 1e-5, 5e-4),
    ("bubble", _SCHWINGER): (1e-7, 1e-5, 2e-3),
    ("bubble", "sweep"): (1e-6, 1e-5, 0.05),
    ("triangle", "radial"): (1e-6, 1e-5, 0.02),
    ("triangle", _SCHWINGER): (3e-2, 3e-2, 2.0),
    ("triangle", "sweep"): (1e-5, 1e-4, 0.5),
}
_SECONDS_A_MASS = {"radial": 2.5, "sweep": 60.0}  # in the scan
_NODES = 200  # of a template
_SAFETY = 50  # the time limit of a job over its typical time, since heavy fields cost more


def labels(masses: Iterable[object]) -> list[str]:
    return [read_mass(nu).label for nu in masses]


def check_grids(config: Config) -> None:
    """Refuse a grid that its method cannot compute."""
    for diagram, grid in config["grids"].items():
        if grid["method"] != _SCHWINGER:
            continue
        for nu in labels(config["nu"]):
            if not reaches(diagram, read_mass(nu)):
                raise InputError(
                    f"grids.{diagram}.method: {_SCHWINGER} cannot reach nu = {nu} for the "
                    f"{diagram}. Set it to radial, which takes any mass"
                )
        for key in ("rtol", "template_rtol"):
            if diagram == "triangle" and (grid[key] or 1) < TIGHTEST_SAMPLED_RTOL:
                raise InputError(
                    f"grids.triangle.{key}: {_SCHWINGER} cannot reach {grid[key]:g} for the "
                    f"triangle. Ask for {TIGHTEST_SAMPLED_RTOL:g} or more, or use method: radial"
                )


def check_names(config: Config) -> list[str]:
    """The tables that the gate waits for."""
    if not config["paper"]["enabled"]:
        return []
    names = [name for name in SINGLE_CHECKS if name not in config["validation"]["skip"]]
    kept = [name for name in MASS_CHECKS if name not in config["validation"]["skip"]]
    return names + [f"{name}_nu{nu}" for nu in labels(config["nu"]) for name in kept]


def check_modules(name: str) -> list[str]:
    return [f"paper.validation.{name}", *_CHECK_MODULES.get(name, [])]


def grid_settings(config: Config, diagram: str, nu: str) -> Config:
    """The arguments of `GridSpec`. What a grid does not use is left out, so it reruns nothing."""
    grid = config["grids"][diagram]
    method = grid["method"]
    if method == "auto":
        method = _SCHWINGER if reaches(diagram, read_mass(nu)) else "radial"
    rtol, template_rtol, _ = _DEFAULTS[diagram, method]
    settings = {"diagram": diagram, "nu": nu, "method": method, "points": grid["points"]}
    settings["rtol"] = grid["rtol"] or rtol
    settings["template_rtol"] = grid["template_rtol"] or template_rtol
    if diagram == "bubble":
        settings["renormalization_scale"] = config["renormalization_scale"]
    elif method == _SCHWINGER:
        settings["seed"] = config["seed"]
    return settings


def grid_modules(config: Config, diagram: str, nu: str) -> list[str]:
    return [home(diagram, grid_settings(config, diagram, nu)["method"])]


def factor_settings(config: Config, nu: str) -> Config:
    """F_P is by the sweep if the bubble's grid is."""
    method = "sweep" if config["grids"]["bubble"]["method"] == "sweep" else "radial"
    return {"nu": nu, "scale": config["renormalization_scale"], "method": method}


def minutes(seconds: float) -> int:
    """A time limit for a scheduler, with room to start and to compile."""
    return 5 + math.ceil(_SAFETY * seconds / 60)


def shard_seconds(config: Config, diagram: str, nu: str) -> float:
    """Symmetry leaves a quarter of the cells. The sweep takes only those that close a triangle."""
    grid, method = config["grids"][diagram], grid_settings(config, diagram, nu)["method"]
    cells = grid["points"] ** 2 / (120 if method == "sweep" else 4)
    return (cells + _NODES) / grid["shards"] * _DEFAULTS[diagram, method][2]


def scan_shards(config: Config) -> int:
    return min(config["scan"]["shards"], len(scan_masses(config)))


def scan_settings(config: Config, number: int, count: int) -> Config:
    """Shard `number` of `count`. Neighbouring masses share work, so they stay together."""
    masses = scan_masses(config)
    return {
        "masses": masses[len(masses) * (number - 1) // count : len(masses) * number // count],
        "rtol": config["scan"]["rtol"],
        "scale": config["renormalization_scale"],
        "method": config["scan"]["method"],
    }


def scan_modules(config: Config) -> list[str]:
    if config["scan"]["method"] == "sweep":
        return ["paper.study", home("bubble", "sweep")]
    return [home(diagram, "radial") for diagram in LOOPS]


def scan_seconds(config: Config) -> float:
    """Of one shard."""
    masses = len(scan_masses(config)) / scan_shards(config)
    return masses * _SECONDS_A_MASS[config["scan"]["method"]]


def scan_masses(config: Config) -> list[str]:
    masses = map(read_mass, config["scan"]["nu"] or DEFAULT_MASSES)
    return labels(sorted(masses, key=lambda mass: mass.squared))
