"""check an archive against its manifest"""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("archive", type=Path)


def run(arguments: Namespace) -> int:
    from cosmoloop.pipeline.commands import verify

    return verify(arguments.archive)
