"""The flags that choose one template from a model's file."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import Any

from cosmoloop.core.errors import InputError


def add_template_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--term", help="for a model's file: the product of couplings, as 'g^2 h'")
    add("--point", type=int, help="for a scan's file: the point, counted from 0 as in its fit")
    add(
        "--parameters",
        metavar="NAME=VALUE",
        action="append",
        help="for a scan's file: the point by its values, as m=2,r=0.1",
    )


def chosen_template(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `load_template`."""
    parameters = assignments("--parameters", arguments.parameters or ()) or None
    return {"term": arguments.term, "point": arguments.point, "parameters": parameters}


def assignments(flag: str, given: Iterable[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in (part for text in given for part in text.split(",")):
        name, _, value = (word.strip() for word in item.partition("="))
        if not (name and value) or name in values:
            raise InputError(f"{flag} takes each NAME=VALUE once, as in m=2,r=0.1, not {item!r}")
        values[name] = value
    return values
