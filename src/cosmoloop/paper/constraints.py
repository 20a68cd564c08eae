"""From a mass to its constraint in one call, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable

import xarray

from cosmoloop.core.datasets import whole_seed
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar
from cosmoloop.core.progress import progress
from cosmoloop.expressions.mass import read_mass
from cosmoloop.inference.levels import read_confidence
from cosmoloop.likelihoods.likelihood import Likelihood, require_likelihood
from cosmoloop.likelihoods.published.default import planck_likelihood
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.mass_tables import sorted_masses
from cosmoloop.paper.power_spectrum import factor_beside
from cosmoloop.paper.scan import fit_scan
from cosmoloop.paper.scan_masses import DEFAULT_MASSES
from cosmoloop.paper.templates import scan_templates


@usual_arithmetic
@progress("fit of g")
def constrain_coupling(
    nu: Scalar | str,
    likelihood: Likelihood | None = None,
    *,
    rtol: float = 1e-4,
    renormalization_scale: float | None = None,
    method: str = "radial",
    confidence: float | str | None = None,
) -> xarray.Dataset:
    """Build both templates of one mass, to `rtol`, and return their `fit_coupling`.

    The likelihood defaults to `planck_likelihood()`. `method` is as in `build_template`.
    """
    _check(likelihood, confidence)
    nu = read_mass(nu).nu
    (templates,) = scan_templates([nu], rtol, renormalization_scale, method)
    bubble, triangle = templates["bubble"], templates["triangle"]
    factor = factor_beside(method, nu, renormalization_scale).value
    likelihood = likelihood or planck_likelihood()
    return fit_coupling(bubble, triangle, likelihood, factor, confidence=confidence)


@usual_arithmetic
@progress("mass scan")
def mass_scan(
    masses: Iterable[Scalar | str] | Numbers | None = None,
    likelihood: Likelihood | None = None,
    *,
    rtol: float = 1e-4,
    renormalization_scale: float | None = None,
    seed: int = 0,
    method: str = "radial",
    confidence: float | str | None = None,
) -> xarray.Dataset:
    """The limit on the paper's coupling g at each mass, and the global significance.

    The masses are given as nu, and default to the 38 of docs/mass-scan.md, which also lists the
    variables. A repeated mass counts once. The likelihood defaults to `planck_likelihood()`. The
    templates are made to `rtol`, by a `method` as in `build_template`. `seed` fixes the simulated
    skies behind the global significance. `confidence` is as in `fit_coupling`.
    """
    _check(likelihood, confidence)
    whole_seed(seed)
    unique = [mass.nu for mass in sorted_masses(DEFAULT_MASSES if masses is None else masses)]
    templates = scan_templates(unique, rtol, renormalization_scale, method)
    factors = [factor_beside(method, nu, renormalization_scale).value for nu in unique]
    return fit_scan(templates, likelihood or planck_likelihood(), factors, seed, confidence)


def _check(likelihood: object, confidence: object) -> None:
    read_confidence(confidence)
    if likelihood is not None:
        require_likelihood(likelihood)
