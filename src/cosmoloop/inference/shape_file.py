"""Shapes from a file, which holds a template or a table, and the data that they cover."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from cosmoloop.core.errors import InputError
from cosmoloop.likelihoods import registry
from cosmoloop.likelihoods.bins import ideal_bins
from cosmoloop.likelihoods.likelihood import Likelihood
from cosmoloop.templates.table_columns import Choice, shape_columns
from cosmoloop.templates.table_file import as_columns, read_content
from cosmoloop.templates.table_shape import TableShape
from cosmoloop.templates.template import Template, load_template

FileShape = Template | TableShape


def load_shapes(
    path: Path, choice: Choice, symmetrise: bool = False, **template: Any
) -> dict[str, FileShape]:
    """Named by the file, and by the column if there are several. `template` picks a model's."""
    name, path = str(path), path.expanduser()
    content = read_content(path)
    if isinstance(content, xarray.Dataset) and "format_version" in content.attrs:
        if path.is_file() and path.suffix not in (".gz", ".bz2", ".xz"):
            return {name: load_template(path, **template)}
        return {name: Template.from_dataset(content, name)}
    found = shape_columns(path, as_columns(path, content), choice)
    names = [f"{name}:{columns.name}" if len(found) > 1 else name for columns in found]
    if len(set(names)) < len(names):
        raise InputError(f"{path} has two columns of one name: rename one, or pick with --column")
    return {n: TableShape(n, columns, symmetrise) for n, columns in zip(names, found, strict=True)}


def covered_likelihood(
    shapes: Mapping[str, FileShape], likelihood: Any, allow_gaps: bool = False
) -> Likelihood:
    """The likelihood to fit these shapes with. Each table's error is set for it.

    A table that misses some of its triangles is refused, unless it has bins and `allow_gaps` asks
    for those that every table covers.
    """
    tables = {name: shape for name, shape in shapes.items() if isinstance(shape, TableShape)}
    whole = getattr(likelihood, "triangles", ideal_bins().momenta)
    gaps = {name: gap for name, table in tables.items() if (gap := table.gap(whole))}
    if gaps and not allow_gaps:
        name, has_bins = next(iter(gaps)), hasattr(likelihood, "bins")
        what = "bins" if has_bins else "triangles that the basis is fitted on"
        hint = _hint(tables[name], has_bins)
        raise InputError(f"{name} does not cover the {what}: {gaps[name]}. {hint}")
    if gaps:
        likelihood = likelihood.restricted(np.all([t.covers(whole) for t in tables.values()], 0))
    triangles = getattr(likelihood, "triangles", whole)
    for name, table in tables.items():
        table.prepare(triangles, getattr(likelihood, "weights", np.ones(triangles.shape[1])))
        if name in gaps:
            table.notes += (
                "Only the bins that are covered are fitted. The information that this loses is an "
                f"estimate, for which S is continued as x^{table.power:.2g}.",
            )
    return likelihood


def _hint(table: TableShape, has_bins: bool) -> str:
    if has_bins:
        return "--covered-bins fits the others, and says how much information that loses"
    entries = registry.entries().values()
    flag = " or ".join(f"--likelihood {entry.name}" for entry in entries if entry.has_bins)
    if table.gap(ideal_bins().momenta):
        return f"{flag} with --covered-bins fits the bins that it covers"
    return f"It does cover the PR4 bins: use {flag}"
