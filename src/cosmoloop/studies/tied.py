"""The theory of a model whose interactions are tied to one coupling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.polynomial import Polynomial

from cosmoloop.core.datasets import described
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.inference.scan import along
from cosmoloop.inference.series import values
from cosmoloop.likelihoods.bins import ideal_bins
from cosmoloop.likelihoods.shapes import Shape
from cosmoloop.model.interactions import Interactions
from cosmoloop.studies import perturbativity
from cosmoloop.studies.family import Case
from cosmoloop.studies.model import form_of
from cosmoloop.studies.perturbativity import Correction
from cosmoloop.studies.study import Study
from cosmoloop.studies.ties import product_of
from cosmoloop.studies.validity.expanded import swept_theory
from cosmoloop.studies.validity.limits import with_checks
from cosmoloop.studies.validity.series import signal_running
from cosmoloop.studies.validity.theory import TRIANGLES, Theory

_EVERY = 4  # of the bins, on which two shapes are compared


def with_validity(
    fit: xr.Dataset,
    study: Study,
    power_spectra: Sequence[Mapping[str, Estimate] | None],
    templates: Sequence[Mapping[str, Shape]] | None = None,
) -> xr.Dataset:
    """The study's fit, with Delta P / P at its limits and their checks of validity.

    `power_spectra` holds each case's coefficients of Delta P / P, or None if they are not known.
    Only with the `templates` does the theory error include the bispectrum's dependence on mu_R.
    """
    cases, is_scan = study.family.cases, "point" in fit.dims
    corrections = [
        Correction.of(case.model.terms(2), found, ties)
        for case, found, ties in zip(cases, power_spectra, study.ties, strict=True)
    ]
    degree = max(correction.degree for correction in corrections)
    rows = [
        correction.variables({p: fit[p].values.ravel()[i] for p in perturbativity.NEEDED}, degree)
        for i, correction in enumerate(corrections)
    ]
    coordinates = {"limit": np.array(perturbativity.LIMITS), "power": np.arange(degree + 1)}
    for name in {*rows[0], *coordinates} & set(fit.coords):
        raise InputError(f"the parameter {name!r} has the name of a result: rename it")
    fit = fit.assign(along("point", rows) if is_scan else rows[0]).assign_coords(coordinates)
    parts = zip(cases, study.ties, corrections, templates or [{}] * len(cases), strict=True)
    theories = [TiedTheory.of(*part) for part in parts]
    return with_checks(described(fit, perturbativity.MEANINGS), theories, study.coupling or "g")


@dataclass(frozen=True)
class TiedTheory:
    """Call it with the coupling's value. `shapes` are weighted roughly as the data weigh them."""

    unit: Theory  # with every interaction's coupling at 1
    ties: Mapping[str, Polynomial]
    correction: Correction
    shapes: list[tuple[Polynomial, Floats]]
    counterterms: dict[str, Floats]
    probes: list[tuple[Polynomial, Floats]]  # each term's (k1 k2 k3)^2 B at the `TRIANGLES`

    @classmethod
    def of(
        cls,
        case: Case,
        ties: dict[str, Polynomial],
        correction: Correction,
        templates: Mapping[str, Shape],
    ) -> "TiedTheory":
        bins, model = ideal_bins(), case.model
        k, weights = bins.momenta[:, ::_EVERY], np.diag(bins.covariance)[::_EVERY] ** -0.5
        free = model.counterterms() if templates else {}
        shapes = [
            (product_of(ties, term.powers), weights * templates[name](*k))
            for name, term in (model.terms(3).items() if free else ())
        ]
        counterterms = {name: weights * shape(*k) for name, shape in free.items()}
        probes = [
            (product_of(ties, term.powers), templates[name](*TRIANGLES))
            for name, term in (model.terms(3).items() if templates else ())
        ]
        return cls(unit_theory(case), ties, correction, shapes, counterterms, probes)

    def __call__(self, g: float) -> Theory:
        couplings = {name: float(values(tie.coef, g)) for name, tie in self.ties.items()}
        operators = [
            replace(o, coefficient=o.coefficient * couplings[o.name]) for o in self.unit.operators
        ]
        changes = self.correction.terms(g) if self.correction.is_known else None
        f_nl = partial(self._largest_f_nl, g) if self.probes else None
        theory = replace(self.unit, operators=operators, power_spectrum=changes, f_nl=f_nl).natural
        signal = np.linalg.norm(sum(values(p.coef, g) * shape for p, shape in self.shapes))
        return replace(
            theory, signal_running=signal_running(theory, float(signal), self.counterterms)
        )

    def _largest_f_nl(self, g: float) -> float:
        shape = sum(values(weight.coef, g) * probe for weight, probe in self.probes)
        return 10 / 9 * self.unit.P_sr * float(np.abs(shape).max())


def unit_theory(case: Case) -> Theory:
    form = form_of(case.model)
    assert isinstance(form, Interactions)
    ones = dict.fromkeys(form.parameters, 1.0)
    return swept_theory(form.part, ones, None, case.renormalization_scale)
