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


def engine(unchecked: dict[str, Any]) -> dict[str, Any]:
    """`unchecked` holds the models that Snakemake could not check, for want of the library."""
    from cosmoloop.core.errors import blaming
    from cosmoloop.studies.engine_check import check_engine
    from cosmoloop.studies.plan import checked_entry

    for name, entry in unchecked.items():
        with blaming("models"), blaming(name):
            checked_entry(entry)
    return {"table": check_engine()}
