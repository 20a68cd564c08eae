"""The `cosmoloop` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from importlib import import_module

import cosmoloop
from cosmoloop.core.errors import InputError

_COMMANDS = {
    "eval": "evaluate",
    "euler": "euler",
    "export": "export",
    "fit": "fit",
    "verify": "verify",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Bad input ends in one line on stderr and the status 2."""
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if not argv:
            _parser().print_help()
            return 0
        if argv[:1] == ["run"]:  # every option after it is Snakemake's
            from cosmoloop.pipeline.commands import run

            return run(argv[1:])
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings(action="default"):
            show_once = cache(lambda text: print(f"warning: {text}", file=sys.stderr))
            warnings.showwarning = lambda warning, *_: show_once(str(warning))
            return arguments.command(arguments)
    except InputError as error:
        print(f"cosmoloop: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "cosmoloop", description="One-loop cosmological collider signals."
    )
    parser.add_argument("--version", action="version", version=cosmoloop.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("run", help="the workflow; it takes Snakemake's options")
    for name, module_name in _COMMANDS.items():
        module = import_module(f"cosmoloop.commands.{module_name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        command.set_defaults(command=module.run)
        module.add_arguments(command)
    return parser
