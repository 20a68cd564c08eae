"""From functions of momentum to the sky: CAMB's transfer functions along the line of sight."""

from dataclasses import dataclass

import camb
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods import planck
from cosmoloop.likelihoods.fisher.modes import Functions

FARTHEST = 20_000.0  # Mpc, where the line-of-sight integral ends
_RECOMBINATION_WIDTH = 250.0  # Mpc: the steps in distance grow beyond this
_BESSEL_STEP = 0.4


@dataclass(frozen=True)
class Sky:
    """What CAMB gives: transfer functions at a few multipoles, and lensed spectra at all."""

    multipoles: NDArray[np.int64]
    momenta: Floats
    transfer: Floats  # [T or E, multipole, momentum]
    spectra: Floats  # [TT, EE or TE, multipole from 0]
    last_scattering: float  # comoving distance, in Mpc


@dataclass(frozen=True)
class Survey:
    """An experiment, and the momenta that count for it, in 1/Mpc."""

    noise: Floats  # [T or E, multipole from 0]: dimensionless, and infinite if it is not observed
    sky_fraction: float
    k_min: float
    k_max: float

    @property
    def multipoles(self) -> tuple[int, int]:
        return int(np.isfinite(self.noise).any(axis=0).argmax()), self.noise.shape[1] - 1


def planck_survey() -> Survey:
    every = np.arange(planck.TEMPERATURE_RANGE[1] + 1.0)
    ranges = planck.TEMPERATURE_RANGE, planck.POLARIZATION_RANGE
    observed = [(every >= low) & (every <= high) for low, high in ranges]
    noise = np.where(observed, planck.noise_spectra(every), np.inf)
    return Survey(noise, planck.SKY_FRACTION, planck.K_MIN, planck.K_MAX)


def run_camb(
    accuracy: float = 1.0, largest: int = planck.TEMPERATURE_RANGE[1], lensing_accuracy: int = 0
) -> Sky:
    """Planck's best-fit sky, up to the `largest` multipole. `accuracy` is CAMB's AccuracyBoost."""
    parameters = camb.set_params(
        **planck.COSMOLOGY, lmax=largest, lens_potential_accuracy=lensing_accuracy
    )
    parameters.Accuracy.AccuracyBoost = accuracy
    # The step in k must resolve the transfer function times a Bessel function at FARTHEST.
    parameters.Accuracy.IntkAccuracyBoost = 1 / accuracy
    results = camb.get_results(parameters)
    data = results.get_cmb_transfer_data()
    ell = data.L.astype(np.int64)
    transfer = data.delta_p_l_k[:2].copy()
    transfer[1] *= np.sqrt((ell - 1.0) * ell * (ell + 1) * (ell + 2))[:, None]
    spectra = results.get_lensed_scalar_cls(largest, raw_cl=True)[:, [0, 1, 3]].T
    return Sky(ell, data.q.copy(), transfer, spectra, results.tau0 - results.tau_maxvis)


def line_of_sight(sky: Sky, step: float) -> tuple[Floats, Floats]:
    """Distances, `step` Mpc apart at last scattering, and weights for the integral over r^2 dr."""
    ends = np.arcsinh((np.array([0, FARTHEST]) - sky.last_scattering) / _RECOMBINATION_WIDTH)
    spacing = step / _RECOMBINATION_WIDTH
    u = np.arange(np.ceil(ends[0] / spacing), ends[1] / spacing) * spacing
    distances = sky.last_scattering + _RECOMBINATION_WIDTH * np.sinh(u)
    return distances, distances**2 * step * np.cosh(u)


def whitened_filters(
    sky: Sky, functions: Functions, distances: Floats, survey: Survey | None = None
) -> Floats:
    """(2/pi) int dk q(k) Delta_l(k) j_l(k r), as [multipole from 0, function q, field, distance].

    The two fields are T and the part of E that is independent of T, each with unit variance. A
    field is zero outside its range of multipoles. The survey is by default Planck's.
    """
    ell, survey = sky.multipoles, survey or planck_survey()
    weights = _trapezoid_weights(sky.momenta, survey.k_min, survey.k_max)
    k, transfer = sky.momenta[weights > 0], sky.transfer[..., weights > 0]
    kernel = (2 / np.pi * weights[weights > 0] * functions(k)).T
    x = np.arange(_BESSEL_STEP / 2, k[-1] * distances.max() + _BESSEL_STEP, _BESSEL_STEP)
    bessel = CubicSpline(x, spherical_bessel(ell, x), axis=1)
    sampled = np.stack([(transfer * bessel(k * r)) @ kernel for r in distances], axis=-1)

    # Like the spectra, the filters are smooth in l once their leading power is taken out.
    low, high = survey.multipoles
    every = np.arange(high + 1)
    spline = CubicSpline(ell, np.diag(ell + 0.5))(every) / (every + 0.5)[:, None]
    spline[:low] = 0
    filters = np.tensordot(spline, sampled.transpose(1, 2, 0, 3), axes=1)
    _whiten(filters, sky.spectra[:, : high + 1], survey.noise)
    return filters


def spherical_bessel(orders: NDArray[np.int64], x: Floats) -> Floats:
    """j_l(x) as [order, x], from the downward recurrence for j_l / j_(l-1).

    One pass gives every order, where SciPy would take a pass for each.
    """
    ratio = np.zeros_like(x)
    products = np.ones((len(orders), len(x)))
    start = int(max(orders[-1], x.max()) + 10 * x.max() ** (1 / 3)) + 20
    segment = np.searchsorted(orders, np.arange(start + 1))
    for order in range(start, 0, -1):
        ratio = x / (2 * order + 1 - x * ratio)
        if segment[order] < len(orders):
            products[segment[order]] *= ratio
    return np.cumprod(products, axis=0) * np.sin(x) / x


def _trapezoid_weights(nodes: Floats, low: float, high: float) -> Floats:
    """Trapezoid weights on `nodes` for an integral from `low` to `high`, which lie between them."""
    edges = np.concatenate([nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])
    return np.diff(np.clip(edges, low, high))


def _whiten(filters: Floats, spectra: Floats, noise: Floats) -> None:
    (tt, ee), te = spectra[:2] + noise, spectra[2]
    for fields, t, e, cross in zip(filters, tt, ee, te, strict=True):
        fields[:, 1] -= cross / t * fields[:, 0]
        fields[:, 1] *= 1 / np.sqrt(e - cross**2 / t)
        fields[:, 0] /= np.sqrt(t)
