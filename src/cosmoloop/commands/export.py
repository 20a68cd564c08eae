"""write a template as a plain table of x, y and S"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from cosmoloop.commands.template_options import add_template_arguments, chosen_template
from cosmoloop.core.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("template", type=Path, help="such as results/templates/bubble_nu0.5.nc")
    parser.add_argument(
        "table",
        type=Path,
        nargs="?",
        help="the file to write, with commas if it ends in .csv; by default the table is printed",
    )
    parser.add_argument("-o", "--output", type=Path, help="the same as giving `table`")
    add_template_arguments(parser)


def run(arguments: Namespace) -> int:
    from cosmoloop.core.products import atomic
    from cosmoloop.templates.table import as_table
    from cosmoloop.templates.template import load_template

    if arguments.table and arguments.output:
        raise InputError("name the table once, with or without --output")
    template = load_template(arguments.template, **chosen_template(arguments))
    path = arguments.table or arguments.output
    if path is None or str(path) == "-":
        sys.stdout.write(as_table(template, " "))
        return 0
    if path.suffix.lower() == ".nc" or (path.exists() and path.samefile(arguments.template)):
        raise InputError(f"{path} is a template's name, and the table is text: end it in .csv")
    text = as_table(template, {".csv": ",", ".tsv": "\t"}.get(path.suffix.lower(), " "))
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is written in place
            path.write_text(text, encoding="utf-8")
        else:
            with atomic(path.resolve()) as partial:
                partial.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return 0
