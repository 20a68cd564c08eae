"""The `cosmoloop` command."""

import argparse
import json
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import cosmoloop
from cosmoloop.errors import InputError, choose

_DIAGRAMS = ("tree", "bubble", "triangle")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Bad input ends in one line on stderr and the status 2."""
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        if argv[:1] == ["run"]:  # every option after it is Snakemake's
            from cosmoloop.pipeline.commands import run

            return run(argv[1:])
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings(action="default"):
            warnings.showwarning = lambda text, *_: print(f"warning: {text}", file=sys.stderr)
            return arguments.command(arguments)
    except InputError as error:
        print(f"cosmoloop: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "cosmoloop", description="One-loop cosmological collider signals."
    )
    parser.add_argument("--version", action="version", version=cosmoloop.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    evaluate = commands.add_parser("eval", help="one diagram's bispectrum at one point")
    evaluate.set_defaults(command=_evaluate)
    evaluate.add_argument("diagram", help=", ".join(_DIAGRAMS))
    evaluate.add_argument("--nu", required=True, help="the mass: 0.5, or 0.3j for a light field")
    evaluate.add_argument("--k", required=True, nargs=3, type=float, metavar=("K1", "K2", "K3"))
    evaluate.add_argument(
        "--method", default="radial", help="radial (the default), reduced_schwinger or tropical"
    )
    evaluate.add_argument("--rtol", type=float, help="the default suits the method")
    evaluate.add_argument("--renormalization-scale", type=float, help="mu_R / H, for the bubble")
    evaluate.add_argument("--seed", type=int, default=0, help="for the methods that sample")
    evaluate.add_argument("--json", action="store_true", help="print one JSON object")

    euler = commands.add_parser("euler", help="an Euler-Mellin integral, from a YAML file")
    euler.set_defaults(command=_euler)
    euler.add_argument("file", type=Path)
    euler.add_argument("--json", action="store_true", help="print one JSON object")

    commands.add_parser("run", help="the workflow; it takes Snakemake's options")

    verify = commands.add_parser("verify", help="check an archive against its manifest")
    verify.set_defaults(command=_verify)
    verify.add_argument("archive", type=Path)
    return parser


def _evaluate(arguments: argparse.Namespace) -> int:
    from cosmoloop.physics.mass import Mass
    from cosmoloop.physics.renormalization import resolve_scale

    diagram, mass = choose("diagram", arguments.diagram, _DIAGRAMS), Mass.parse(arguments.nu)
    options = {}
    if diagram == "bubble":
        options["renormalization_scale"] = resolve_scale(mass, arguments.renormalization_scale)
    elif arguments.renormalization_scale is not None:
        raise InputError(f"the {diagram} is finite, and has no --renormalization-scale")
    result = getattr(cosmoloop, f"{diagram}_bispectrum")(
        *arguments.k, mass, arguments.method, arguments.rtol, seed=arguments.seed, **options
    )
    if arguments.json:
        point = {"diagram": diagram, "nu": mass.label, "k": arguments.k}
        print(json.dumps(vars(result) | point | options))
    else:
        notes = [result.method, *(f"mu_R = {scale:g}" for scale in options.values())]
        notes += [] if result.converged else ["missed its tolerance"]
        print(f"{result.value:.12g} +- {result.error:.1e}  ({', '.join(notes)})")
    return 0


def _euler(arguments: argparse.Namespace) -> int:
    from cosmoloop.tropical.command import run

    run(arguments.file, arguments.json)
    return 0


def _verify(arguments: argparse.Namespace) -> int:
    from cosmoloop.pipeline.commands import verify

    return verify(arguments.archive)
