"""From a Lagrangian to a constraint, in one call."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from cosmoloop.core.datasets import whole_seed
from cosmoloop.core.errors import InputError, OmissionWarning, RangeWarning, ToleranceWarning
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.warning import warn
from cosmoloop.likelihoods.labels import source_lines
from cosmoloop.likelihoods.likelihood import Likelihood, require_likelihood
from cosmoloop.report.outcome import as_reported
from cosmoloop.report.printout import describe
from cosmoloop.report.summary import summarise
from cosmoloop.report.tables import notebook_html
from cosmoloop.studies import collection
from cosmoloop.studies.collection import ModelTemplates, choose_template, for_cases
from cosmoloop.studies.constraints import fit_study
from cosmoloop.studies.direct import results as direct
from cosmoloop.studies.direct.shards import fit_shard
from cosmoloop.studies.direct.study import DirectStudy, is_direct
from cosmoloop.studies.family import Family, checked_keys
from cosmoloop.studies.integrals import compute_templates
from cosmoloop.studies.model import Model
from cosmoloop.studies.study import Study
from cosmoloop.studies.validity.checks import NOT_TESTED, PASSED
from cosmoloop.templates import stored
from cosmoloop.templates.template import Template


@usual_arithmetic
@dataclass(frozen=True, eq=False, repr=False)
class ModelFit:
    """What the data say of a model. Print it to read the results with their caveats.

    `dataset` holds every number (docs/model-workflow.md, docs/constraints.md). `templates` has an
    entry for each point. For `interactions` it can be given to another `constrain_model`, which
    then computes no integral. With two couplings, each limit is an array along `parameter`.
    """

    dataset: xr.Dataset
    templates: list[ModelTemplates]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The main numbers as plain data, as in the workflow's summary.json."""
        return summarise(self.dataset)

    @cached_property
    def _reported(self) -> xr.Dataset:
        return as_reported(self.dataset)

    @property
    def best(self) -> Any:
        """The coupling that fits best, with the counterterms fixed. A scan gives an array."""
        return self._coupling("best")

    @property
    def lower(self) -> Any:
        """The least coupling with delta chi^2 <= 1, with the counterterms fixed."""
        return self._coupling("lower")

    @property
    def upper(self) -> Any:
        """The greatest coupling with delta chi^2 <= 1, with the counterterms fixed."""
        return self._coupling("upper")

    @property
    def interval(self) -> tuple[Any, Any]:
        """The least and the greatest coupling at the confidence level, with counterterms fixed.

        Both are NaN if every value is excluded.
        """
        kind = "limit" if "g_lower_limit" in self.dataset else "2sigma"
        return self._coupling(f"lower_{kind}", "interval"), self._coupling(f"upper_{kind}")

    @property
    def verdict(self) -> Any:
        """Of the checks of validity: "passed", "failed" or "not tested". A scan gives an array."""
        if "g_verdict" in self.dataset:
            return _plain(self._reported["g_verdict"])
        lower = self._coupling("lower", "verdict")
        return (
            xr.full_like(lower, NOT_TESTED, object) if self.dataset["g_lower"].ndim else NOT_TESTED
        )

    @property
    def perturbative(self) -> Any:
        """Whether every check of validity was made, and passed."""
        return self.verdict == PASSED

    def template(
        self,
        term: str | None = None,
        point: int | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
    ) -> Template:
        """The template of one term, at the fit's `point` or at the one with these `parameters`."""
        return choose_template(self.templates, term, point, parameters)

    def _coupling(self, name: str, asked: str = "") -> Any:
        if "g_best" not in self.dataset:
            raise AttributeError(
                f"no coupling was constrained, so there is no `{asked or name}`: give ties"
            )
        return _plain(self._reported[f"g_{name}"])

    def _repr_html_(self) -> str:
        return notebook_html(self.dataset)

    def __repr__(self) -> str:
        return "\n".join([*describe(self.summary), *source_lines(self.summary)])


@usual_arithmetic
def constrain_model(
    model: Model | Mapping[str, Any],
    likelihood: Likelihood | None = None,
    *,
    coupling: str | Sequence[str] | None = None,
    ties: Mapping[str, Any] | None = None,
    rtol: float | None = None,
    renormalization_scale: float | str | None = None,
    templates: ModelTemplates | Sequence[ModelTemplates] | str | os.PathLike[str] | None = None,
    seed: int = 0,
    confidence: float | str | None = None,
    labels: Mapping[str, str] | None = None,
    bounds: Sequence[Any] | Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
) -> ModelFit:
    """Fit one `coupling`, to which the other parameters are tied, and the f_NL of each shape.

    With a `lagrangian`, or with `bounds`, any parameter may be the coupling and each of `ties` any
    formula: coupling="xi", ties={"f": "P_sr / (2 xi)"}, bounds=(2, 2.8). Two names in `bounds` give
    a region. If every parameter has a value, the prediction itself is tested. `parameters` gives
    names their values, and a list makes a scan (docs/constraints.md).

    Otherwise `ties` gives the interactions' coefficients as polynomials in the coupling, which may
    hold P_sr: {"g1": "2 P_sr g", "h": "-g"}. A model with one parameter needs neither argument.
    The likelihood defaults to `planck_likelihood()`. `model`, `rtol` and `renormalization_scale`
    are as in `model_templates`. If `templates` gives that function's result, or the path of the
    workflow's templates.nc, no integral is computed. `seed` fixes the simulated skies behind a
    scan's global significance. `confidence` is the level of the leading interval, 0.95 by default.
    `labels` gives names their symbols in figures and tables, as {"g": "$g_5$"}.
    """
    settings: dict[str, Any] = {"rtol": rtol, "renormalization_scale": renormalization_scale}
    settings |= {"confidence": confidence, "labels": labels}
    settings |= {"coupling": coupling, "ties": ties, "bounds": bounds, "parameters": parameters}
    entry = checked_keys(model.definition if isinstance(model, Model) else model)
    entry |= {key: value for key, value in settings.items() if value is not None}
    study = DirectStudy.of(entry) if is_direct(entry) else Study.of(Family.of(entry))
    seed = whole_seed(seed)
    if likelihood is None:
        from cosmoloop.likelihoods.published.default import planck_likelihood

        likelihood = planck_likelihood()
    require_likelihood(likelihood)
    if isinstance(study, DirectStudy):
        if templates is not None:
            raise InputError("a fit with a `lagrangian` or with `bounds` makes its own templates")
        return _direct_fit(study, likelihood, seed)
    own = for_cases(
        study.family, compute_templates(study.family) if templates is None else _read(templates)
    )
    made_to = max(template.rtol for each in own for template in each.values())
    if study.family.entry.get("rtol") is not None and made_to > study.family.rtol:
        raise InputError(
            f"the templates were made to rtol = {made_to:g}, not {study.family.rtol:g}"
        )
    if study.family.notes:
        warn(" ".join(study.family.notes), OmissionWarning)
    return ModelFit(fit_study(study, own, likelihood, seed), own)


def _direct_fit(study: DirectStudy, likelihood: Any, seed: int) -> ModelFit:
    fit, templates = direct.assemble(study, [fit_shard(study, likelihood, seed)], seed)
    if not fit["represented"].values[fit["computed"].values].all():
        warn("this likelihood cannot represent the shape: see `represented`", RangeWarning)
    if not (
        fit["template_converged"].all("shape") & fit.get("g_converged", True) | ~fit["computed"]
    ).all():
        warn("a template or a limit missed its tolerance: print the fit", ToleranceWarning)
    return ModelFit(fit, collection.of_signals(templates))


def _plain(found: xr.DataArray) -> Any:
    return found if found.ndim else found.item()


def _read(given: Any) -> list[ModelTemplates]:
    if isinstance(given, str | os.PathLike):
        return collection.from_tree(stored.read_tree(os.fspath(given)), os.fspath(given))
    found = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(each, ModelTemplates) for each in found):
        raise InputError("templates must be the result of model_templates, or a file's path")
    return found
