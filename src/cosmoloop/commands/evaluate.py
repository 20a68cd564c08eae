"""one of the paper's diagrams, or your own model, at one point"""

import json
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from pathlib import Path

import cosmoloop
from cosmoloop.commands.numbers import result_line, typed_number
from cosmoloop.core.errors import InputError, choose

_DIAGRAMS = ("tree", "bubble", "triangle")
_EXAMPLES = """\
examples:
  cosmoloop eval triangle --nu 0.5 --k 1 0.8 0.5
  cosmoloop eval model.yaml --k 1 0.8 0.5                        # each product of couplings
  cosmoloop eval model.yaml --k 1 0.8 0.5 --couplings g=1 h=0.5  # their sum
  cosmoloop eval model.yaml --couplings Lambda=2000              # the expansion, and f_NL

A model file has `fields` and a `lagrangian` or `interactions`, or is a config with `models`.
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, RawDescriptionHelpFormatter
    parser.add_argument("diagram", nargs="?", help=f"{', '.join(_DIAGRAMS)}, or a model file")
    parser.add_argument(
        "--k",
        nargs="+",
        default=[],
        help="three lengths. A model also takes one length, for Delta P / P, or the nine "
        "components of three vectors, for the trispectrum. Without them it prints its prediction",
    )
    parser.add_argument("--rtol", help="the default suits the method")
    parser.add_argument("--renormalization-scale", help="mu_R / H, for a bubble")
    parser.add_argument("--json", action="store_true", help="print one JSON object a point")
    paper = parser.add_argument_group("for the paper's diagrams")
    paper.add_argument("--nu", help="the mass: 0.5, or 0.3j for a light field")
    paper.add_argument(
        "--method", help="radial (the default), sweep, reduced_schwinger or tropical"
    )
    paper.add_argument("--seed", type=int, default=0, help="for the methods that sample")
    model = parser.add_argument_group("for a model file")
    model.add_argument("--couplings", nargs="+", action="extend", metavar="NAME=VALUE")
    model.add_argument("--model", metavar="NAME", help="which model, if the file has several")


def run(arguments: Namespace) -> int:
    if arguments.diagram is None:  # `--k` has taken a name that follows its numbers
        arguments.diagram = arguments.k.pop() if arguments.k else ""
        if len(arguments.k) not in (1, 3, 9):
            raise InputError(f"say what to evaluate: {', '.join(_DIAGRAMS)} or a model file")
    name = arguments.diagram
    is_diagram = name.lower() in _DIAGRAMS
    arguments.k = [typed_number("--k", text) for text in arguments.k]
    for option in "rtol", "renormalization_scale":
        if (text := getattr(arguments, option)) is not None:
            setattr(arguments, option, typed_number(_flag(option), text))
    if not is_diagram and (Path(name).exists() or Path(name).suffix or "/" in name):
        from cosmoloop.commands.evaluate_model import evaluate_file

        _refuse(arguments, ("nu", "method"), "a model file has its own masses and method")
        evaluate_file(Path(name), arguments)
    else:
        diagram = choose("diagram", name, _DIAGRAMS)
        _refuse(arguments, ("couplings", "model"), f"the {diagram} is stripped of its couplings")
        _evaluate_diagram(diagram, arguments)
    return 0


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _refuse(arguments: Namespace, options: tuple[str, ...], reason: str) -> None:
    for option in options:
        if getattr(arguments, option) is not None:
            raise InputError(f"{_flag(option)} does not apply: {reason}")


def _evaluate_diagram(diagram: str, arguments: Namespace) -> None:
    from cosmoloop.core.renormalization import resolve_scale
    from cosmoloop.expressions.mass import read_mass

    if arguments.nu is None:
        raise InputError(f"the {diagram} needs a mass: give --nu")
    if len(arguments.k) != 3:
        raise InputError(f"--k takes three lengths for the {diagram}, not {len(arguments.k)}")
    mass, method, options = read_mass(arguments.nu), arguments.method or "radial", {}
    if diagram == "bubble":
        options["renormalization_scale"] = resolve_scale(mass, arguments.renormalization_scale)
    elif arguments.renormalization_scale is not None:
        raise InputError(f"the {diagram} is finite, and has no --renormalization-scale")
    result = getattr(cosmoloop, f"{diagram}_bispectrum")(
        *arguments.k, mass, method, arguments.rtol, seed=arguments.seed, **options
    )
    if arguments.json:
        point = {"diagram": diagram, "nu": mass.label, "k": arguments.k}
        print(json.dumps(vars(result) | point | options))
    else:
        print(result_line(result, options.get("renormalization_scale")))
