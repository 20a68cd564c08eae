"""The paper's grid of momentum ratios and a template's nodes, computed in shards."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError, ToleranceWarning, choose
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.mass import warn_if_untested
from cosmoloop.core.netcdf import described
from cosmoloop.core.saves import Saves, saved_piece
from cosmoloop.core.warning import warn
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.methods import LOOPS, METHODS
from cosmoloop.paper.terms import PaperTerm
from cosmoloop.templates import shards as sharing
from cosmoloop.templates import stored
from cosmoloop.templates.nodes import envelope_of_bispectrum
from cosmoloop.templates.tabulate import fit_template

DECADES = 3  # k1 / k3 and k2 / k3 run from 10^-DECADES to 10^DECADES
_SHARD, _GRID = "cosmoloop shard", "cosmoloop grid"
_COLUMNS = {"value": "B^st", "error": "absolute error of B^st", "converged": "met its tolerance"}
_GRID_MEANINGS = {
    "bispectrum": "B^st at k3 = 1",
    "error": "absolute error of B^st",
    "converged": "met its tolerance",
    "closes_triangle": "the momenta close a triangle",
    "k1_over_k3": "k1 / k3",
    "k2_over_k3": "k2 / k3",
}


@dataclass(frozen=True)
class GridSpec:
    """One diagram at one mass. `rtol` is the grid's tolerance, and `points` its side."""

    diagram: str
    nu: Any
    method: str
    rtol: float
    points: int = 121
    renormalization_scale: float | None = None
    template_rtol: float = 1e-5
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "diagram", choose("diagram", self.diagram, LOOPS))
        object.__setattr__(self, "method", choose("method", self.method, METHODS))
        if not isinstance(self.points, int | np.integer) or self.points < 2:
            raise InputError(f"points must be a whole number of 2 or more, not {self.points!r}")

    @property
    def term(self) -> PaperTerm:
        mass = read_mass(self.nu)
        return PaperTerm(self.diagram, mass, self.method, self.renormalization_scale, self.seed)

    def header(self, name: str) -> dict[str, Any]:
        settings = {key: getattr(self, key) for key in _SETTINGS}
        return settings | stored.header(name, self.diagram, self.term.mass, self.term.scale)


_SETTINGS = [field.name for field in fields(GridSpec)]


def distinct_points(points: int) -> tuple[Floats, Any, Floats]:
    """The grid's momenta up to permutation and scale, each with the largest first and 1 last.

    Also, for each cell of the grid, its row among them and its smallest momentum.
    """
    steps = np.arange(1 - points, points, 2)
    cells = np.sort(np.stack(np.broadcast_arrays(steps[:, None], steps, 0), axis=-1))[..., ::-1]
    rows, where = np.unique((cells - cells[..., 2:]).reshape(-1, 3), axis=0, return_inverse=True)
    ratio = 10 ** (DECADES / (points - 1))
    return ratio**rows, where.reshape(points, points), ratio ** cells[..., 2]


def compute_shard(
    spec: GridSpec,
    index: int,
    count: int,
    progress: Callable[[int, int], None] | None = None,
    saves: Saves | None = None,
) -> xr.Dataset:
    """Every `count`-th point of the grid and of the template's nodes, from number `index` on.

    The sweep needs real momenta, so it leaves NaN in the cells that close no triangle.
    """
    attrs = spec.header(_SHARD) | sharing.header(_SHARD, index, count)
    term, cells, start = spec.term, distinct_points(spec.points)[0], time.process_time()
    plan, power = term.plan(spec.template_rtol), term.shape(spec.rtol).squeezed_power
    warn_if_untested(term.mass)
    equilateral = term.evaluate(np.ones((1, 3)), spec.rtol)
    size = float(np.hypot(equilateral.value, equilateral.error)[0])
    attrs |= {"equilateral": equilateral.value[0], "setup_seconds": time.process_time() - start}
    # A sampled grid is held to the paper's measure, the error of the shape over its equilateral
    # value. A quadrature is held to its own value, except close to a change of sign.
    floor = term.floor(envelope_of_bispectrum(cells, power))
    parts = {
        "cell": (cells, spec.rtol, cells.prod(axis=1) ** -2 if term.sampled else floor),
        "node": (plan.momenta, plan.node_rtol, term.floor(plan.envelope(power))),
    }
    variables, done, total = {}, 0, sum(len(part[0][index::count]) for part in parts.values())
    batch = 2 if term.sampled else 256 if spec.diagram == "triangle" else 4096
    for name, (momenta, rtol, floor) in parts.items():
        momenta, atol = momenta[index::count], rtol * size * floor[index::count]
        columns, seconds = np.full((3, len(momenta)), np.nan), 0.0
        closed = 2 * momenta.max(axis=1) <= momenta.sum(axis=1) * (1 + 1e-15)
        (rows,) = np.nonzero(closed | (spec.method != "sweep"))
        done += len(momenta) - len(rows)
        for part in (rows[i : i + batch] for i in range(0, len(rows), batch)):
            compute = partial(_batch, term, momenta[part], rtol, atol[part])
            piece = saved_piece(saves, f"{name}_{part[0]}", compute)
            columns[:, part] = piece["columns"].values
            seconds += float(piece["seconds"])
            done += len(part)
            (progress or _log_progress)(done, total)
        for suffix, column in zip(_COLUMNS, columns, strict=True):
            variables[f"{name}_{suffix}"] = name, column
        attrs[f"{name}_seconds"] = seconds
    meanings = {f"{a}_{b}": f"{text}, at each {a}" for a in parts for b, text in _COLUMNS.items()}
    return described(xr.Dataset(variables, attrs=attrs), meanings)


def _batch(term: PaperTerm, momenta: Floats, rtol: float, atol: Floats) -> xr.Dataset:
    start = time.process_time()
    result = term.evaluate(momenta, rtol, atol)
    columns = np.array([result.value, result.error, result.converged], float)
    seconds = time.process_time() - start
    return xr.Dataset({"columns": (("column", "row"), columns), "seconds": seconds})


def _log_progress(done: int, total: int) -> None:
    logging.getLogger(__name__).info("%d of %d points", done, total)


def assemble_grid(shards: Sequence[xr.Dataset]) -> xr.Dataset:
    """B^st and its error against k1 / k3 and k2 / k3, at k3 = 1."""
    spec, found = _gather(shards, "cell")
    _, where, smallest = distinct_points(spec.points)
    ratios = np.logspace(-DECADES, DECADES, spec.points)
    k1, k2 = ratios[:, None], ratios
    value, error = (column[where] / smallest**6 for column in (found.value, found.error))
    closed = (np.abs(k1 - k2) <= 1 + 1e-12) & (k1 + k2 >= 1 - 1e-12)
    shape_error = (error * (k1 * k2) ** 2)[closed].mean() / abs(shards[0].attrs["equilateral"])
    computed = ~np.isnan(found.value) if spec.method == "sweep" else np.ones(len(found.value), bool)
    missed = int(np.sum((computed & ~found.converged)[where]))
    if missed:
        message = f"{missed} cells of the {spec.diagram}'s grid missed rtol = {spec.rtol:g}"
        warn(message, ToleranceWarning)
    axes = ("k1_over_k3", "k2_over_k3")
    grid = xr.Dataset(
        {
            "bispectrum": (axes, value),
            "error": (axes, error),
            "converged": (axes, found.converged[where]),
            "closes_triangle": (axes, closed),
        },
        coords=dict.fromkeys(axes, ratios),
        attrs=spec.header(_GRID)
        | {
            "distinct_points": int(computed.sum()),
            "missed_tolerance": missed,
            "mean_error": float(shape_error),
            "cpu_seconds": sum(float(shard.attrs["cell_seconds"]) for shard in shards),
            "setup_seconds": sum(float(shard.attrs["setup_seconds"]) for shard in shards),
        },
    )
    return described(grid, _GRID_MEANINGS)


def assemble_template(shards: Sequence[xr.Dataset]) -> xr.Dataset:
    spec, found = _gather(shards, "node")
    term, rtol = spec.term, spec.template_rtol
    template = fit_template(term.shape(rtol), term.plan(rtol), found)
    return template.to_dataset().assign_attrs(seed=spec.seed)


def _gather(shards: Sequence[xr.Dataset], part: str) -> tuple[GridSpec, Estimate]:
    """Interleave one part of the shards, after checking that they make one whole grid."""
    shards = sharing.in_order(shards, _SHARD, "grid")
    for key in _SETTINGS:
        if len({str(shard.attrs[key]) for shard in shards}) > 1:
            raise InputError(f"the shards were made with different values of {key}")
    spec = GridSpec(**{key: np.asarray(shards[0].attrs[key]).item() for key in _SETTINGS})
    columns = sharing.interleaved(shards, [f"{part}_{suffix}" for suffix in _COLUMNS])
    return spec, Estimate(columns[0], columns[1], spec.method, columns[2] > 0)
