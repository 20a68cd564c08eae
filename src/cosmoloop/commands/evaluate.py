"""one diagram's bispectrum at one point"""

import json
from argparse import ArgumentParser, Namespace

import cosmoloop
from cosmoloop.errors import InputError, choose

_DIAGRAMS = ("tree", "bubble", "triangle")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("diagram", help=", ".join(_DIAGRAMS))
    parser.add_argument("--nu", required=True, help="the mass: 0.5, or 0.3j for a light field")
    parser.add_argument("--k", required=True, nargs=3, type=float, metavar=("K1", "K2", "K3"))
    parser.add_argument(
        "--method", default="radial", help="radial (the default), reduced_schwinger or tropical"
    )
    parser.add_argument("--rtol", type=float, help="the default suits the method")
    parser.add_argument("--renormalization-scale", type=float, help="mu_R / H, for the bubble")
    parser.add_argument("--seed", type=int, default=0, help="for the methods that sample")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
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
