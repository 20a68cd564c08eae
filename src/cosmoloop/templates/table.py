"""A shape as a plain table, for programs that do not read a template's netCDF form."""

from typing import Any

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.templates.choice import label
from cosmoloop.templates.template import Template

_STEPS_PER_OCTAVE, _STEPS_IN_Y = 32, 16
_EVEN_MOMENTA, _SOFT_MOMENTA = 120, 8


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


def even_triangles(k_min: float, k_max: float, smallest_ratio: float) -> Floats:
    """Rows k1 <= k2 <= k3 on an even grid, with a few softer momenta for the squeezed limit.

    The grid is offset by half a step, so no triangle is folded and rounding opens none.
    """
    even = (np.arange(_EVEN_MOMENTA) + 0.5) * k_max / _EVEN_MOMENTA
    soft = np.geomspace(k_min, even[0], _SOFT_MOMENTA, endpoint=False)
    momenta = np.concatenate([soft, even]).round(9)
    k1, k2, k3 = np.meshgrid(momenta, momenta, momenta, indexing="ij")
    is_kept = (k1 <= k2) & (k2 <= k3) & (k3 < k1 + k2) & (k1 >= smallest_ratio * k3)
    return np.stack([k1[is_kept], k2[is_kept], k3[is_kept]])


def describe(template: Template) -> dict[str, Any]:
    """What an export says of the shape that it holds."""
    missed = [] if template.converged else [f"The template missed rtol = {template.rtol:g}."]
    entries = {
        "shape": template.name,
        "nu": template.mass and template.mass.label,
        "parameters": template.parameters or None,
        "renormalization_scale": template.renormalization_scale,
        "method": template.method,
        "error": f"{template.error:.1e}",
        "notes": [*missed, *template.notes],
    }
    return {name: value for name, value in entries.items() if value is not None}


def table_text(
    columns: dict[str, Floats],
    description: dict[str, Any],
    separator: str,
    header_as_comment: bool = False,
) -> str:
    """Comment lines that say what the shape is, a header line, and a row for each triangle."""
    meanings = [
        "x = k1/k3 and y = k2/k3." if "x" in columns else "The momenta are in 1/Mpc.",
        "S includes f_NL: B_zeta = (18/5) (P1 P2 P3)^(2/3) S."
        if "f_NL" in description
        else "S = (k1 k2 k3)^2 B is not normalised.",
    ]
    if "error" in columns:
        meanings.append("Its error is absolute.")
    comments = [
        "cosmoloop shape table, format version 1",
        *(
            f"{name}: {label(value) if isinstance(value, dict) else value}"
            for name, value in description.items()
            if name != "notes"
        ),
        *(f"note: {note}" for note in description["notes"]),
        " ".join(meanings),
    ]
    formats = {"S": ".12e", "error": ".1e"}
    cells = [[format(v, formats.get(name, ".15g")) for v in columns[name]] for name in columns]
    lines = [separator.join(row) for row in [columns, *zip(*cells, strict=True)]]
    if header_as_comment:
        comments.append(lines.pop(0))
    remarks = [f"# {line}" for comment in comments for line in comment.splitlines()]
    return "\n".join([*remarks, *lines]) + "\n"
