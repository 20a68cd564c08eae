"""From a mass to its constraint in one call, for notebooks."""

from __future__ import annotations

from collections.abc import Iterable

import xarray

from cosmoloop.core.datasets import whole_seed
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar
from cosmoloop.core.progress import progress
from cosmoloop.expressions.mass import read_mass
from cosmoloop.likelihoods.likelihood import Likelihood, require_likelihood
from cosmoloop.likelihoods.published.default import planck_likelihood
from cosmoloop.paper.fit import fit_coupling
from cosmoloop.paper.loop_pair import LOOPS
from cosmoloop.paper.mass_tables import sorted_masses
from cosmoloop.paper.power_spectrum import power_spectrum_factor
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
) -> xarray.Dataset:
    """Build both templates of one mass, to `rtol`, and return their `fit_coupling`.

    The likelihood defaults to `planck_likelihood()`.
    """
    _check(likelihood)
    nu = read_mass(nu).nu
    (templates,) = scan_templates([nu], rtol, renormalization_scale)
    bubble, triangle = (templates[diagram] for diagram in LOOPS)
    factor = power_spectrum_factor(nu, renormalization_scale).value
    return fit_coupling(bubble, triangle, likelihood or planck_likelihood(), factor)


@usual_arithmetic
@progress("mass scan")
def mass_scan(
    masses: Iterable[Scalar | str] | Numbers | None = None,
    likelihood: Likelihood | None = None,
    *,
    rtol: float = 1e-4,
    renormalization_scale: float | None = None,
    seed: int = 0,
) -> xarray.Dataset:
    """Build the templates of every mass, to `rtol`, and return their `fit_scan`.

    The masses, given as nu, default to `DEFAULT_MASSES`, and the likelihood to
    `planck_likelihood()`. A repeated mass counts once.
    """
    _check(likelihood)
    whole_seed(seed)
    unique = [mass.nu for mass in sorted_masses(DEFAULT_MASSES if masses is None else masses)]
    templates = scan_templates(unique, rtol, renormalization_scale)
    factors = [power_spectrum_factor(nu, renormalization_scale).value for nu in unique]
    return fit_scan(templates, likelihood or planck_likelihood(), factors, seed)


def _check(likelihood: object) -> None:
    if likelihood is not None:
        require_likelihood(likelihood)
