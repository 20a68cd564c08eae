"""From functions of momentum to the sky: CAMB's transfer functions along the line of sight."""

from collections.abc import Callable
from dataclasses import dataclass

import camb
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from cosmoloop.core.estimate import Floats
from cosmoloop.likelihoods import planck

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


def run_camb(accuracy: float = 1.0) -> Sky:
    """Planck's best-fit sky. `accuracy` is CAMB's AccuracyBoost."""
    largest = planck.TEMPERATURE_RANGE[1]
    parameters = camb.set_params(**planck.COSMOLOGY, lmax=largest, lens_potential_accuracy=0)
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


def whitened_filters(sky: Sky, functions: Callable[[Floats], Floats], distances: Floats) -> Floats:
    """(2/pi) int dk q(k) Delta_l(k) j_l(k r), as [multipole from 0, function q, field, distance].

    The two fields are T and the part of E that is independent of T, each with unit variance. A
    field is zero outside its range of multipoles.
    """
    ell = sky.multipoles
    weights = _trapezoid_weights(sky.momenta, planck.K_MIN, planck.K_MAX)
    k, transfer = sky.momenta[weights > 0], sky.transfer[..., weights > 0]
    kernel = (2 / np.pi * weights[weights > 0] * functions(k)).T
    x = np.arange(_BESSEL_STEP / 2, k[-1] * distances.max() + _BESSEL_STEP, _BESSEL_STEP)
    bessel = CubicSpline(x, spherical_bessel(ell, x), axis=1)
    sampled = np.stack([(transfer * bessel(k * r)) @ kernel for r in distances], axis=-1)

    # Like the spectra, the filters are smooth in l once their leading power is taken out.
    low, high = planck.TEMPERATURE_RANGE
    every = np.arange(high + 1)
    spline = CubicSpline(ell, np.diag(ell + 0.5))(every) / (every + 0.5)[:, None]
    spline[:low] = 0
    filters = np.tensordot(spline, sampled.transpose(1, 2, 0, 3), axes=1)
    _whiten(filters, sky.spectra)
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


def _whiten(filters: Floats, spectra: Floats) -> None:
    every = np.arange(len(filters), dtype=np.float64)
    tt, ee = spectra[:2] + planck.noise_spectra(every)
    te = spectra[2]
    low, high = planck.POLARIZATION_RANGE
    polarized = (every >= low) & (every <= high)
    filters[:, :, 1] -= (te / tt)[:, None, None] * filters[:, :, 0]
    filters[:, :, 1] *= (polarized / np.sqrt(ee - te**2 / tt))[:, None, None]
    filters[:, :, 0] /= np.sqrt(tt)[:, None, None]
