"""an Euler-Mellin integral, from a YAML file"""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
    from cosmoloop.tropical import command

    command.run(arguments.file, arguments.json)
    return 0
