"""A template as a plain table of x, y and S, for programs that do not read its netCDF form."""

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.templates.choice import label
from cosmoloop.templates.template import Template

_STEPS_PER_OCTAVE, _STEPS_IN_Y = 32, 16


def table_points(smallest_ratio: float) -> tuple[Floats, Floats]:
    """x = k1 / k3 and y = k2 / k3 over the closed triangles with k1 <= k2 <= k3.

    They include the lattice 2^(-n/8), on which the bins of Planck PR4 are centred.
    """
    steps = np.arange(int(-_STEPS_PER_OCTAVE * np.log2(smallest_ratio)) + 1)
    lattice = 2 ** (-np.arange(9) / 8)
    rows = []
    for x in 2 ** (-steps / _STEPS_PER_OCTAVE):
        even = np.linspace(max(x, 1 - x), 1, _STEPS_IN_Y + 1)
        on_lattice = lattice[lattice > even[0] - 1e-12]
        apart = np.abs(even[:, None] - on_lattice).min(axis=1) > 1e-9
        rows += [(x, y) for y in np.sort([*even[apart], *on_lattice])]
    x, y = np.array(rows).T
    return x, y


def as_table(template: Template, separator: str = ",") -> str:
    """Comment lines that say what the shape is, a header line, and a row for each triangle."""
    x, y = table_points(template.smallest_ratio)
    scale = template.renormalization_scale
    comments = [
        "cosmoloop shape table, format version 1",
        f"shape: {template.name}",
        *([] if template.mass is None else [f"nu: {template.mass.label}"]),
        *([f"parameters: {label(template.parameters)}"] if template.parameters else []),
        *([] if scale is None else [f"renormalization_scale: {scale!r}"]),
        f"method: {template.method}",
        f"error: {template.error:.1e}",
        *([] if template.converged else [f"note: The template missed rtol = {template.rtol:g}."]),
        *(f"note: {note}" for note in template.notes),
        "x = k1/k3 and y = k2/k3. S = (k1 k2 k3)^2 B is not normalised. Its error is absolute.",
    ]
    columns = zip(x, y, template(x, y, 1.0), template.absolute_error(x, y, 1.0), strict=True)
    rows = [(f"{a:.15g}", f"{b:.15g}", f"{s:.12e}", f"{e:.1e}") for a, b, s, e in columns]
    lines = [separator.join(row) for row in [("x", "y", "S", "error"), *rows]]
    return "\n".join([*(f"# {comment}" for comment in comments), *lines]) + "\n"
