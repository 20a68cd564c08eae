"""write a template, or a model's predicted shape, as a table or as a separable sum

A name that ends in .npz gets the separable sum, and any other a plain table of x, y and S.
"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cosmoloop.commands.template_options import add_template_arguments, chosen_template
from cosmoloop.core.errors import InputError

_OF_SUMS = "rtol", "k_min", "k_max", "max_terms"
_OF_TABLES = "momenta", "separate_bk"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("template", type=Path, help="such as results/templates/bubble_nu0.5.nc, or a model's .yaml")
    add(
        "table",
        type=Path,
        nargs="?",
        help="the file to write, with commas if it ends in .csv; by default the table is printed",
    )
    add("-o", "--output", type=Path, help="the same as giving `table`")
    add_template_arguments(parser)
    add("--model", help="for a .yaml file with several models: the name of one")
    add("--couplings", metavar="NAME=VALUE", nargs="+", help="for a .yaml file: their values")
    add("--momenta", action="store_true", help="for a table: the columns k1, k2, k3 and S")
    add("--separate-bk", action="store_true", help="for a table: a datafile for that program")
    add("--rtol", type=float, help="for a separable sum: its relative error, by default 0.03")
    add("--k-min", type=float, help="for a separable sum: in 1/Mpc, by default 1e-4")
    add("--k-max", type=float, help="for a separable sum: in 1/Mpc, by default 0.3")
    add("--max-terms", type=int, help="for a separable sum: by default 12")


def run(arguments: Namespace) -> int:
    from cosmoloop.studies.export import as_table, export_shape, separable_sum

    if arguments.table and arguments.output:
        raise InputError("name the table once, with or without --output")
    path, source = arguments.table or arguments.output or Path("-"), arguments.template
    if path.suffix.lower() == ".nc" or (
        path.exists() and source.exists() and path.samefile(source)
    ):
        raise InputError(f"{path} is a template's name, and the table is text: end it in .csv")
    options = {key: value for key in _OF_SUMS if (value := getattr(arguments, key)) is not None}
    is_sum = path.suffix.lower() == ".npz"
    layout = {key: True for key in _OF_TABLES if getattr(arguments, key)}
    if unsuited := layout if is_sum else options:
        flag = next(iter(unsuited)).replace("_", "-")
        raise InputError(f"--{flag} does not suit {path}: a name in .npz gets a separable sum")
    shape = _shape(arguments)
    if is_sum:
        found = separable_sum(shape, **options)
        found.save(path)
        print(f"{path}: {len(found.weights)} terms, with a relative error of {found.error:.2g}")
    elif str(path) == "-":
        sys.stdout.write(as_table(shape, " ", **layout))
    else:
        export_shape(shape, path, **layout)
    return 0


def _shape(arguments: Namespace) -> Any:
    path, chosen = arguments.template, chosen_template(arguments)
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        from cosmoloop.commands.export_model import predicted_sky

        if chosen.pop("term"):
            raise InputError("--term needs a file of templates: a model's whole shape is exported")
        return predicted_sky(path, arguments.model, arguments.couplings or [], **chosen)
    if arguments.couplings or arguments.model:
        raise InputError("--couplings and --model need the model's .yaml file, not its templates")
    from cosmoloop.templates.template import load_template

    return load_template(path, **chosen)
