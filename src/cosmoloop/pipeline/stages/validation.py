"""Run the checks of one method against another."""

from dataclasses import asdict
from importlib import import_module
from typing import Any

from cosmoloop.expressions.mass import read_mass


def check(name: str, nu: str, quick: bool, seed: int) -> dict[str, Any]:
    mass = read_mass(nu)
    run = import_module(f"cosmoloop.paper.validation.{name}").run
    checks = run(mass.nu if mass.is_light else mass.nu.real, quick, seed)
    return {"table": list(map(asdict, checks))}


def toy(quick: bool) -> dict[str, Any]:
    from cosmoloop.paper.validation.toy import run

    return {"table": list(map(asdict, run(nu=0, quick=quick, seed=0)))}  # it uses neither number


def four_point(quick: bool) -> dict[str, Any]:
    from cosmoloop.paper.validation.four_point import checks, comparison

    found = comparison(quick)
    return {"table": list(map(asdict, checks(found))), "comparison": found}
