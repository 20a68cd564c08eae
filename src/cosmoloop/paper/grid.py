"""The paper's grid of momentum ratios and a template's nodes, computed in shards."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError, ToleranceWarning, choose
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.mass import Mass
from cosmoloop.core.netcdf import described
from cosmoloop.core.renormalization import resolve_scale
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper import bispectra
from cosmoloop.paper.loop_shapes import loop_nodes, loop_spec
from cosmoloop.templates import stored
from cosmoloop.templates.nodes import NodePlan, envelope_of_bispectrum
from cosmoloop.templates.tabulate import ShapeSpec, fit_template

DECADES = 3  # k1 / k3 and k2 / k3 run from 10^-DECADES to 10^DECADES
_SHARD, _GRID = "cosmoloop shard", "cosmoloop grid"
_SAMPLED = ("triangle", "reduced_schwinger")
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
        object.__setattr__(self, "diagram", choose("diagram", self.diagram, ("bubble", "triangle")))
        object.__setattr__(self, "method", choose("method", self.method, bispectra.ROUTES))
        if not isinstance(self.points, int | np.integer) or self.points < 2:
            raise InputError(f"points must be a whole number of 2 or more, not {self.points!r}")

    @property
    def mass(self) -> Mass:
        return read_mass(self.nu)

    @property
    def scale(self) -> float | None:
        if self.diagram != "bubble":
            return None
        return resolve_scale(self.mass, self.renormalization_scale)

    @property
    def plan(self) -> NodePlan:
        sampled = self.method == "tropical" or (self.diagram, self.method) == _SAMPLED
        return loop_nodes(self.mass, self.template_rtol, sampled)

    @property
    def shape(self) -> ShapeSpec:
        return loop_spec(self.diagram, self.mass, self.template_rtol, self.method, self.scale)

    def evaluate(self, momenta: Floats, rtol: float, atol: Floats | float = 0.0) -> Estimate:
        """B^st, with no warning: the files record which values missed their tolerance."""
        options = {} if self.scale is None else {"renormalization_scale": self.scale}
        function = getattr(bispectra, f"{self.diagram}_bispectrum")
        with held_warnings(ToleranceWarning):
            return function(
                *momenta.T, self.mass, self.method, rtol, atol=atol, seed=self.seed, **options
            )

    def header(self, name: str) -> dict[str, Any]:
        settings = {key: getattr(self, key) for key in _SETTINGS}
        return settings | stored.header(name, self.diagram, self.mass, self.scale)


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
    spec: GridSpec, index: int, count: int, progress: Callable[[int, int], None] | None = None
) -> xr.Dataset:
    """Every `count`-th point of the grid and of the template's nodes, from number `index` on."""
    if not 0 <= index < count:
        raise InputError(f"shard {index} is not one of {count}, counted from 0")
    plan, start = spec.plan, time.process_time()
    equilateral = spec.evaluate(np.ones((1, 3)), spec.rtol)
    size = float(np.hypot(equilateral.value, equilateral.error)[0])
    attrs = spec.header(_SHARD) | {"shard": index, "shards": count}
    attrs |= {"equilateral": equilateral.value[0], "setup_seconds": time.process_time() - start}
    parts = {
        "cell": (distinct_points(spec.points)[0][index::count], spec.rtol),
        "node": (plan.momenta[index::count], plan.node_rtol),
    }
    variables, done, total = {}, 0, sum(len(momenta) for momenta, _ in parts.values())
    for name, (momenta, rtol) in parts.items():
        atol, start = rtol * size * _error_floor(spec, name)[index::count], time.process_time()
        columns = np.empty((3, len(momenta)))
        batch = 2 if plan.sampled else 256 if spec.diagram == "triangle" else 4096
        for part in (slice(i, i + batch) for i in range(0, len(momenta), batch)):
            result = spec.evaluate(momenta[part], rtol, atol[part])
            columns[:, part] = result.value, result.error, result.converged
            done += len(result.value)
            (progress or _log_progress)(done, total)
        for suffix, column in zip(_COLUMNS, columns, strict=True):
            variables[f"{name}_{suffix}"] = name, column
        attrs[f"{name}_seconds"] = time.process_time() - start
    meanings = {f"{a}_{b}": f"{text}, at each {a}" for a in parts for b, text in _COLUMNS.items()}
    return described(xr.Dataset(variables, attrs=attrs), meanings)


def _log_progress(done: int, total: int) -> None:
    logging.getLogger(__name__).info("%d of %d points", done, total)


def _error_floor(spec: GridSpec, part: str) -> Floats:
    """The size, in equilateral values, below which B^st counts as zero for its tolerance.

    A sampled grid is held to the paper's measure, the error of the shape over its equilateral
    value. A quadrature is held to its own value, except close to a change of sign.
    """
    cells, power = distinct_points(spec.points)[0], spec.shape.squeezed_power
    if spec.plan.sampled and part == "cell":
        return cells.prod(axis=1) ** -2
    size = envelope_of_bispectrum(cells, power) if part == "cell" else spec.plan.envelope(power)
    size /= envelope_of_bispectrum(np.ones((1, 3)), power)
    return size * (1.0 if spec.plan.sampled else 1e-2)


def assemble_grid(shards: Sequence[xr.Dataset]) -> xr.Dataset:
    """B^st and its error against k1 / k3 and k2 / k3, at k3 = 1."""
    spec, found = _gather(shards, "cell")
    _, where, smallest = distinct_points(spec.points)
    ratios = np.logspace(-DECADES, DECADES, spec.points)
    k1, k2 = ratios[:, None], ratios
    value, error = (column[where] / smallest**6 for column in (found.value, found.error))
    closed = (np.abs(k1 - k2) <= 1 + 1e-12) & (k1 + k2 >= 1 - 1e-12)
    shape_error = (error * (k1 * k2) ** 2)[closed].mean() / abs(shards[0].attrs["equilateral"])
    missed = int(np.sum(~found.converged[where]))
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
            "distinct_points": len(found.value),
            "missed_tolerance": missed,
            "mean_error": float(shape_error),
            "cpu_seconds": sum(float(shard.attrs["cell_seconds"]) for shard in shards),
            "setup_seconds": sum(float(shard.attrs["setup_seconds"]) for shard in shards),
        },
    )
    return described(grid, _GRID_MEANINGS)


def assemble_template(shards: Sequence[xr.Dataset]) -> xr.Dataset:
    spec, found = _gather(shards, "node")
    template = fit_template(spec.shape, spec.plan, found)
    return template.to_dataset().assign_attrs(seed=spec.seed)


def _gather(shards: Sequence[xr.Dataset], part: str) -> tuple[GridSpec, Estimate]:
    """Interleave one part of the shards, after checking that they make one whole grid."""
    for shard in shards:
        stored.require_format(shard, _SHARD, "a shard")
    numbers = sorted(int(shard.attrs["shard"]) for shard in shards)
    if not shards or numbers != list(range(shards[0].attrs["shards"])):
        raise InputError(f"the shards {numbers} do not make a whole grid")
    for key in (*_SETTINGS, "shards"):
        if len({str(shard.attrs[key]) for shard in shards}) > 1:
            raise InputError(f"the shards were made with different values of {key}")
    spec = GridSpec(**{key: np.asarray(shards[0].attrs[key]).item() for key in _SETTINGS})
    columns = np.empty((3, sum(shard.sizes[part] for shard in shards)))
    for shard in shards:
        names = [f"{part}_{suffix}" for suffix in _COLUMNS]
        columns[:, shard.attrs["shard"] :: len(shards)] = [shard[name] for name in names]
    return spec, Estimate(columns[0], columns[1], spec.method, columns[2] > 0)
