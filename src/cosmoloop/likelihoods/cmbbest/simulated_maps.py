"""A data file in CMB-BEST's layout, with our Fisher matrix and simulated maps, to try it out."""

from pathlib import Path

import h5py
import numpy as np
import xarray

from cosmoloop.core.datasets import require
from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.inflaton import SCALAR_AMPLITUDE
from cosmoloop.likelihoods import planck
from cosmoloop.likelihoods.cmbbest.file import SIMULATED_MARK, data_group
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.likelihood import symmetric_root
from cosmoloop.likelihoods.shape_input import evaluate
from cosmoloop.likelihoods.shapes import ZETA_NORMALISATION, Shape


def write_simulated_maps(
    path: str | Path,
    fisher: xarray.Dataset,
    signal: Shape | None = None,
    *,
    noisy: bool = True,
    simulations: int = 160,
    grid_points: int = 80,
    seed: int = 0,
) -> None:
    """Write a new file, marked as simulated, for the basis "legendre" in T and in T+E.

    A map enters CMB-BEST only through its projections on the modes, so those are what is drawn,
    from a Gaussian. The first map holds `signal`, a shape times its f_NL, and also noise if
    `noisy`. The other maps hold noise alone.
    """
    require(fisher, "fisher_matrix")
    if Path(path).exists():
        raise InputError(f"{path} exists, and simulated maps are only written to a new file")
    injected = np.zeros(len(basis.MODES))
    if signal is not None:
        expander = basis.planck_modes()
        injected = expander.expand(evaluate("signal", signal, expander.triangles)[None])[0][0]
    _, grid, weights = uniform_quadrature(grid_points)
    gram = np.zeros((len(basis.MODES),) * 2)
    for part in np.array_split(np.arange(len(weights)), 1 + len(weights) // 5000):
        modes = basis.planck_modes().values(grid[:, part]) * np.sqrt(weights[part])
        gram += modes @ modes.T

    random = np.random.default_rng(seed)
    with h5py.File(path, "w-", locking=False) as file:
        file.attrs[SIMULATED_MARK] = True
        file.attrs["description"] = "Simulated by cosmoloop. These are not Planck's maps."
        for fields in "T", "T+E":
            matrix = fisher["fisher"].sel(resolution="fine", fields=fields).values
            scores = random.standard_normal((1 + simulations, len(matrix))) @ symmetric_root(matrix)
            scores[0] = noisy * scores[0] + matrix @ injected
            group = file.create_group(data_group("legendre", fields == "T+E"))
            write_group(group, matrix, scores, gram, grid_points)


def uniform_quadrature(points: int) -> tuple[np.ndarray, Floats, Floats]:
    """Indices, momenta and weights of the closed triangles on an evenly spaced grid."""
    k = np.linspace(planck.K_MIN, planck.K_MAX, points)
    i, j, n = np.indices((points,) * 3)
    indices = np.stack(np.nonzero((i >= j) & (j >= n) & (i <= j + n)))
    i, j, n = indices
    orderings = np.choose((i > j).astype(int) + (j > n), [1, 3, 6])
    faces = (i == j + n) + np.sum((indices == 0) | (indices == points - 1), axis=0)
    return indices, k[indices], orderings / 2.0**faces / k[indices].sum(axis=0)


def write_group(
    group: h5py.Group, fisher: Floats, scores: Floats, gram: Floats, grid_points: int
) -> None:
    """The package's modes are for (k1 k2 k3)^2 B_zeta, and its gamma is for the full sky."""
    indices, grid, weights = uniform_quadrature(grid_points)
    quadrature = "quadratures/uniform"
    if quadrature not in group.file:
        group.file.create_group(quadrature).update(indices=indices, grid=grid, weights=weights)
    stored = group.create_dataset("precomputes/mode_bispectra_covariance", data=gram)
    stored.attrs.update(tetrapyd_N_k=grid_points, quadrature=quadrature)
    group["gamma"] = 6 * fisher / (planck.SKY_FRACTION * ZETA_NORMALISATION**2)
    group["beta_cubic"] = 6 * scores / ZETA_NORMALISATION
    group["beta_linear"] = np.zeros_like(scores)
    group["beta_LISW"] = np.zeros(len(fisher))
    group.attrs.update(
        parameter_n_scalar=planck.SPECTRAL_INDEX,
        parameter_A_scalar=SCALAR_AMPLITUDE,
        parameter_k_pivot=planck.PIVOT,
        parameter_f_sky=planck.SKY_FRACTION,
        mode_k_min=planck.K_MIN,
        mode_k_max=planck.K_MAX,
        mode_orthogonalised=False,
        mode_normalised=False,
    )
