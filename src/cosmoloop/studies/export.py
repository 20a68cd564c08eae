"""Hand a shape on to other programs: as a table, or as a separable sum."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Scalar, real_number, whole_number
from cosmoloop.core.products import atomic
from cosmoloop.core.progress import progress
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods.fisher.wide_basis import wide_modes
from cosmoloop.likelihoods.low_rank import Compression
from cosmoloop.likelihoods.separable import SeparableSum
from cosmoloop.likelihoods.shape_input import evaluate, require_symmetric, scale_dependence
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.studies.validity.checks import FAILED
from cosmoloop.templates.expansion import SMALLEST_RATIO
from cosmoloop.templates.table import describe, even_triangles, table_points, table_text
from cosmoloop.templates.template import Template

K_MIN, K_MAX = 1e-4, 0.3  # 1/Mpc
_FUNCTIONS = 12, 16, 20  # the bases that are tried, in turn
_STORED_MOMENTA = 600
_MOMENTA = "k1", "k2", "k3"


@usual_arithmetic
def export_shape(
    shape: Shape | Sky,
    path: str | os.PathLike[str],
    *,
    momenta: bool = False,
    separate_bk: bool = False,
) -> None:
    """Write a shape, or the whole f_NL S of `Model.predict`, as a table of x, y and S.

    With `momenta`, or if the shape is not scale invariant, the columns are k1, k2, k3 and S. A path
    that ends in .csv gets commas. With `separate_bk` it is a `datafile` for the program of that
    name: k1, k2, k3 and S on an even grid, with no error, and only comments above the numbers.
    """
    file = Path(path).expanduser()
    if file.suffix.lower() in (".nc", ".npz", ".npy", ".gz"):
        raise InputError(f"the table is plain text, so {file} should end in .csv or .txt")
    separator = {".csv": ",", ".tsv": "\t"}.get(file.suffix.lower(), " ")
    if separate_bk and separator == ",":
        raise InputError(f"separate-bk cannot read commas, so {file} should end in .txt")
    text = as_table(shape, separator, momenta, separate_bk)
    try:
        if file.exists() and not file.is_file():  # a pipe or a device is written in place
            file.write_text(text, encoding="utf-8")
        else:
            with atomic(file.resolve()) as partial:
                partial.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from None


def as_table(
    shape: Shape | Sky, separator: str = " ", momenta: bool = False, separate_bk: bool = False
) -> str:
    function, description = _described(shape)
    smallest_ratio = getattr(function, "smallest_ratio", SMALLEST_RATIO)
    if separate_bk:  # Its loss is a sum over the rows, so they must fill the volume evenly.
        k = even_triangles(K_MIN, K_MAX, smallest_ratio)
        columns = dict(zip(_MOMENTA, k, strict=True))
    elif momenta or scale_dependence("S", function):
        k = wide_modes(K_MIN, K_MAX, _FUNCTIONS[0]).triangles
        columns = dict(zip(_MOMENTA, k, strict=True))
    else:
        x, y = table_points(smallest_ratio)
        k, columns = np.stack([x, y, np.ones_like(x)]), {"x": x, "y": y}
    columns["S"] = evaluate("S", function, k)
    if isinstance(function, Template) and not separate_bk:  # It would fit the error as a shape.
        columns["error"] = function.absolute_error(*k)
    return table_text(columns, description, separator, header_as_comment=separate_bk)


@usual_arithmetic
@one_blas_thread()
@progress("separable sum")
def separable_sum(
    shape: Shape | Sky,
    rtol: Scalar = 0.03,
    *,
    k_min: Scalar = K_MIN,
    k_max: Scalar = K_MAX,
    max_terms: int = 12,
) -> SeparableSum:
    """A shape, or the whole f_NL S of `Model.predict`, as a few products of functions of one k.

    Terms are added until the relative root-mean-square error is below `rtol`, over the triangles
    with sides from `k_min` to `k_max`, in 1/Mpc, weighted as in the CMB. It warns if that fails.
    """
    rtol, most = real_number("rtol", rtol), whole_number("max_terms", max_terms, least=1)
    low, high = real_number("k_min", k_min), real_number("k_max", k_max)
    if not 1e-3 <= rtol < 1:
        raise InputError(f"rtol must be at least 0.001 and below 1, not {rtol:g}")
    if not 0 < 10 * low <= high <= 1e5 * low < np.inf:
        raise InputError("k_min must be positive, and k_max from 10 to 100,000 times as large")
    function, description = _described(shape, high / 2)
    for count in _FUNCTIONS:
        modes = wide_modes(low, high, count)
        (coefficients,), (misfit,) = modes.expand(evaluate("S", function, modes.triangles)[None])
        if np.sqrt(misfit) < rtol / 2:
            break
    other = wide_modes(low, high, count + 3)  # The error is measured on triangles of other sizes.
    exact, k = evaluate("S", function, other.triangles), np.geomspace(low, high, _STORED_MOMENTA)
    norm, own_error = other.weights @ exact**2, 0.0
    if isinstance(function, Template):
        own_error = np.sqrt(other.weights @ function.absolute_error(*other.triangles) ** 2 / norm)

    compression, errors = Compression(modes, coefficients), [np.inf, np.inf]
    for factors in compression.growing():
        sizes = np.linalg.norm(factors, axis=2)
        alpha, beta = factors / sizes[..., None] @ modes.functions(k)
        weights = compression.size * sizes[0] * sizes[1] ** 2
        found = SeparableSum(k, weights, alpha, beta, 0.0, rtol, description)
        missed = np.sqrt(other.weights @ (found(*other.triangles) - exact) ** 2 / norm)
        errors.append(float(missed + own_error))
        is_stuck = errors[-1] > 0.9 * errors[-3] or missed**2 < 1.2 * misfit
        if errors[-1] <= rtol or is_stuck or len(weights) == most:
            break
    found = replace(found, error=errors[-1])
    if not found.converged:
        cause = "the shape is too rough or too fast" if is_stuck else "raise max_terms"
        message = f"the separable sum missed rtol = {rtol:g}: with {len(weights)} terms its error"
        warn(f"{message} is {found.error:.2g} ({cause})", ToleranceWarning)
    return found


def _described(shape: Any, largest: float = K_MAX / 2) -> tuple[Shape, dict[str, Any]]:
    sky = shape if isinstance(shape, Sky) else getattr(shape, "__self__", None)
    if isinstance(sky, Sky):
        template, failed = sky.template(), [c.sentence for c in sky.checks if c.status == FAILED]
        description = describe(template)
        description |= {"P_sr": sky.P_sr, "f_NL": sky.f_nl}
        description["notes"] += [f"Validity of the theory: {sky.verdict}.", *failed]
        return template, description
    if isinstance(shape, Template):
        return shape, describe(shape)
    require_symmetric("S", shape, largest)
    return shape, {"shape": "S", "notes": list(getattr(shape, "notes", ()))}
