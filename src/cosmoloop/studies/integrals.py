"""Compute a model's templates, in one call or in shards."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.netcdf import described
from cosmoloop.core.progress import tracked
from cosmoloop.core.saves import Saves, saved_piece
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.studies import collection
from cosmoloop.studies.collection import ModelTemplates
from cosmoloop.studies.family import Case, Family
from cosmoloop.studies.jobs import Job, all_jobs, shard_jobs
from cosmoloop.studies.model import Model
from cosmoloop.templates import shards as sharing
from cosmoloop.templates import stored
from cosmoloop.templates.tabulate import Bispectrum, ShapeSpec, absolute_tolerance, tabulate

_SHARD = "cosmoloop model shard"
_NODES = {"node": "bispectrum at this shard's nodes"}


@usual_arithmetic
def model_templates(
    model: Model | Mapping[str, Any],
    rtol: float | None = None,
    renormalization_scale: float | str | None = None,
) -> Any:
    """A `Template` for each product of couplings in the model's bispectrum, by its name.

    Each is checked against direct evaluation, and warns if it misses `rtol`, which is 1e-4 by
    default. `renormalization_scale` is mu_R / H, and 1 by default. The result's `power_spectrum`
    holds the coefficients of Delta P / P. `model` may also be a mapping, as under `models: NAME:`
    in the config. If that is a scan, the result is a list with an entry for each point.
    """
    family = Family.of(model, rtol=rtol, renormalization_scale=renormalization_scale)
    found = compute_templates(family)
    return found if len(found) > 1 else found[0]


def compute_templates(family: Family) -> list[ModelTemplates]:
    """One entry for each of the family's cases."""
    return collection.from_tree(assemble(family, [compute_shard(family, 0, 1)]))


def compute_shard(
    family: Family,
    index: int,
    count: int,
    progress: Callable[[int, int], None] | None = None,
    saves: Saves | None = None,
) -> xr.DataTree:
    """Shard `index` of `count`, from 0. No number depends on how many shards there are."""
    groups = {}
    for point, case in list(enumerate(family.distinct))[index::count]:
        group = stored.group(point)
        groups[group] = saved_piece(saves, group, partial(_power_spectrum, case, family.rtol))
    whole, split = shard_jobs(family, index, count)
    for done, job in enumerate(tracked(whole + split, "templates")):
        if done < len(whole):
            compute = partial(_template, job)
        else:
            compute = partial(_nodes, job, slice(index, None, count))
        groups[job.group] = saved_piece(saves, job.group, compute)
        if progress:
            progress(done + 1, len(whole + split))
    root = xr.Dataset(attrs=sharing.header(_SHARD, index, count))
    return xr.DataTree.from_dict({"/": root, **groups})


def assemble(family: Family, shards: Sequence[xr.DataTree]) -> xr.DataTree:
    """The model's file. A template whose nodes were shared is checked, and refined if need be."""
    shards, count = sharing.in_order(shards, _SHARD, "set"), len(shards)
    groups = {}
    for point, case in enumerate(family.distinct):
        own = shards[point % count].children.get(stored.group(point))
        if own is None or own.attrs["model"] != case.key:
            raise InputError(f"the shards were not made for {case.key}: delete them")
        groups[stored.group(point)] = own.to_dataset()
    owners = {node.path[1:]: node for shard in shards for node in shard.leaves}
    for job in all_jobs(family):
        found = owners[job.group].to_dataset()
        if "node" in found:
            parts = [shard[job.group].to_dataset() for shard in shards]
            values = sharing.interleaved(parts, ["node", "node_error"])
            found = _template(job, Estimate(*values))
        groups[job.group] = found
    return collection.to_tree(family, groups)


def _spec(job: Job) -> ShapeSpec:
    term, case = job.term, job.case
    scale = case.renormalization_scale if term.divergent else None
    return ShapeSpec(
        term.name, term.squeezed_power, term.frequency, job.rtol, "sweep", scale, case.notes
    )


def _bispectrum(job: Job) -> Bispectrum:
    def bispectrum(momenta: Floats, rtol: float, atol: Floats) -> Estimate:
        """A node that misses its tolerance shows in the template's error, which has the say."""
        name, scale = job.term.name, job.case.renormalization_scale
        k1, k2, k3 = momenta.T
        with held_warnings():
            found = job.case.model.bispectrum_terms(k1, k2, k3, rtol, scale, atol=atol, terms=name)
        return found[name]

    return bispectrum


def _template(job: Job, nodes: Estimate | None = None) -> xr.Dataset:
    return tabulate(_spec(job), _bispectrum(job), job.plan, nodes).to_dataset()


def _nodes(job: Job, rows: slice) -> xr.Dataset:
    bispectrum = _bispectrum(job)
    atol = absolute_tolerance(_spec(job), bispectrum, job.plan)
    found = bispectrum(job.plan.momenta[rows], job.plan.node_rtol, atol[rows])
    variables = {"node": ("row", found.value), "node_error": ("row", found.error)}
    return described(xr.Dataset(variables), _NODES)


def _power_spectrum(case: Case, rtol: float) -> xr.Dataset:
    scale = case.renormalization_scale
    with held_warnings():
        found = case.model.power_spectrum_terms(rtol=rtol, renormalization_scale=scale)
    if missed := [name for name, each in found.items() if not each.converged]:
        message = f"the power spectrum's terms {missed} missed rtol = {rtol:g}: see their errors"
        warn(message, ToleranceWarning)
    return collection.point_dataset(case.key, found)
