"""fit a shape, from a template or a table of x, y and S, to Planck's data or a forecast

Several files or columns are fitted jointly. S is used as it is given, and is not normalised.
"""

import json
import math
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cosmoloop.commands.likelihood_options import add_likelihood_arguments, chosen_likelihood
from cosmoloop.commands.template_options import add_template_arguments, chosen_template
from cosmoloop.core.errors import InputError

_KINDS = "text, .npy, .npz or netCDF, perhaps compressed"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="a template, or a table: " + _KINDS)
    add_likelihood_arguments(parser)
    add("--column", "--columns", action="append", help="a table's shapes, by name or number from 1")
    add("--momenta", help="a table's two ratios or three momenta, as x,y or 1,2,3")
    add("--quantity", type=str.upper, choices=["S", "B"], help="what a table holds: shape or B")
    add("--covered-bins", action="store_true", help="fit only the bins that the tables cover")
    add_template_arguments(parser)
    add("--symmetrise", "--symmetrize", action="store_true", help="average rows of one triangle")
    add("--figure", type=Path, help="draw the PR4 bins and the fit into this file")
    add("--json", action="store_true", help="print the result as JSON")


def run(arguments: Namespace) -> int:
    from cosmoloop.inference.shape_file import covered_likelihood
    from cosmoloop.inference.shape_fit import constrain_shape

    entry, settings = chosen_likelihood(arguments, needing_bins=["figure", "covered_bins"])
    if arguments.figure and arguments.figure.suffix.lower() not in (".pdf", ".png", ".svg"):
        raise InputError(f"the figure {arguments.figure} must end in .pdf, .png or .svg")
    shapes = _shapes(arguments)
    likelihood = covered_likelihood(shapes, entry.build(settings), arguments.covered_bins)
    fit = constrain_shape(shapes, likelihood)
    if arguments.json:
        print(json.dumps(_record(fit, shapes), indent=2))
    else:
        for path, shape in shapes.items():
            print(_report(path, shape, fit.alone[path], arguments.covered_bins))
        if len(shapes) > 1:
            print(f"Jointly\n{fit}")
    if arguments.figure:
        _draw(arguments.figure, likelihood, shapes, fit.f_nl)
    return 0


def _shapes(arguments: Namespace) -> dict[str, Any]:
    from cosmoloop.inference.shape_file import load_shapes
    from cosmoloop.templates.table_columns import Choice

    columns, momenta = _names(arguments.column or []), _names([arguments.momenta or ""])
    choice, template = Choice(columns, momenta, arguments.quantity), chosen_template(arguments)
    shapes: dict[str, Any] = {}
    for path in arguments.files:
        shapes |= load_shapes(path, choice, arguments.symmetrise, **template)
    return shapes


def _names(lists: list[str]) -> list[str]:
    """A comma within brackets is part of a name."""
    names = (name.strip() for text in lists for name in re.split(r",(?![^(\[]*[)\]])", text))
    return [name for name in names if name]


def _report(path: str, shape: Any, fit: Any, may_lose_bins: bool) -> str:
    first, *rest = str(fit).splitlines()
    lines, value = [path, first], float(shape(1.0, 1.0, 1.0))
    if abs(value - 1) > 1e-4 and value and math.isfinite(fit.f_nl):
        best = "an error of" if fit.is_forecast else f"f_NL = {fit.f_nl * value:.5g} +-"
        lines.append(
            f"Divided by S(1, 1, 1) = {value:.5g}, the shape has "
            f"{best} {fit.sigma * abs(value):.5g}"
        )
    if may_lose_bins:
        lost = 100 * round(1 - fit.kept_fraction, 9)
        lines.append(f"Information lost in the bins that are not covered: {lost:.2g}%")
    if parameters := getattr(shape, "parameters", None):
        lines.append("Parameters: " + ", ".join(f"{k} = {v}" for k, v in parameters.items()))
    lines.append(f"Numerical error of f_NL: {fit.template_error / fit.sigma:.1g} sigma")
    return "\n".join([*lines, *rest])


def _record(fit: Any, shapes: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN or infinity, so they become null."""

    def plain(value: Any) -> Any:
        value = getattr(value, "item", lambda: value)()
        return None if isinstance(value, float) and not math.isfinite(value) else value

    record = {}
    for path, shape in shapes.items():
        record[path] = {name: plain(value) for name, value in vars(fit.alone[path]).items()}
        record[path]["equilateral_value"] = float(shape(1.0, 1.0, 1.0))
        if len(shapes) > 1:
            fields = "f_nl", "sigma", "kept_fraction", "weak", "degenerate"
            record[path]["joint"] = {name: plain(getattr(fit, name)[path]) for name in fields}
    return record


def _draw(path: Path, likelihood: Any, shapes: dict[str, Any], f_nl: Any) -> None:
    from cosmoloop.likelihoods.shape_input import weighted_sum
    from cosmoloop.report.figures.data import data_and_fit
    from cosmoloop.report.figures.style import journal_style

    if f_nl.isna().any():
        raise InputError("the shapes are degenerate, so there is no one fit to draw")
    figure = data_and_fit(likelihood, weighted_sum(shapes, f_nl))
    try:
        with journal_style():
            figure.savefig(path, dpi=200)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
