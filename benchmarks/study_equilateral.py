"""Why do the PR4 bins give the paper's correlations, where our Fisher matrix is 0.02 low?

Each row prints the six correlations less the paper's, and then the error of f_NL for the
equilateral template. docs/planck.md discusses them. The last row needs $COSMOLOOP_PR4_DATA.
"""

import os

import numpy as np
from scipy.linalg import solve
from scipy.spatial import KDTree

import cosmoloop as cl
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.bins import ideal_bins
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.fisher.modes import RIDGE
from cosmoloop.likelihoods.likelihood import correlation
from cosmoloop.likelihoods.planck import K_MAX, K_MIN, PIVOT, SPECTRAL_INDEX
from cosmoloop.paper.templates import scan_templates
from cosmoloop.paper.validation.planck import PAPER_CORRELATIONS

SAMPLES = 200_000  # a binned shape has steps, which the Gauss rule of the expansion would misjudge


def random_triangles():
    """Closed triangles k1 >= k2 >= k3, and their weights in the measure of the expansion."""
    x, y, z = np.random.default_rng(0).random((3, SAMPLES))
    k3 = K_MIN + (K_MAX - K_MIN) * x**2
    k1 = k3 + (K_MAX - k3) * y
    width = np.minimum(k3, k1 - k3)
    momenta = np.stack([k1, k1 - width * z, k3])
    return momenta, x * (K_MAX - k3) * width / momenta.sum(axis=0)


def show(name, fisher):
    """The first shape is the equilateral one; then come the bubble and triangle of each mass."""
    c = np.abs(correlation(fisher))
    ours = np.array([[c[i, i + 1], c[0, i], c[0, i + 1]] for i in (1, 3)])
    differences = (ours - list(PAPER_CORRELATIONS.values())).ravel()
    print(f"{name:<52}", *(f"{d:+8.4f}" for d in differences), f"{fisher[0, 0] ** -0.5:8.1f}")


def main():
    matrix = cl.fisher_matrix()["fisher"].sel(resolution="fine", fields="T+E").values
    loops = [t for pair in scan_templates(PAPER_CORRELATIONS) for t in pair.values()]
    everything = [shapes.STANDARD_SHAPES["equilateral"], *loops]
    momenta, weights = random_triangles()
    modes = basis.planck_modes().values(momenta)
    norms = np.sqrt(modes**2 @ weights)
    modes /= norms[:, None]
    gram = modes * weights @ modes.T + RIDGE * np.eye(len(modes))

    def ours(values):
        coefficients = solve(gram, modes @ (values * weights).T, assume_a="pos").T / norms
        return coefficients @ matrix @ coefficients.T

    centres = ideal_bins().momenta
    nearest = KDTree(np.log(centres[1:].T)).query(np.log(momenta[1:] / momenta[0]).T)[1]
    binned = np.array([shape(*centres)[nearest] for shape in everything])
    tilt = np.prod(momenta / PIVOT, axis=0) ** (2 / 3 * (SPECTRAL_INDEX - 1))
    print(" " * 52, *(f"{name:>8}" for name in (*("B-T", "B-eq", "T-eq") * 2, "sigma")))
    show("our Fisher matrix", ours(np.array([shape(*momenta) for shape in everything])))
    show("  with each shape constant across each PR4 bin", ours(binned))
    show("  and with the tilt that the bins divide out", ours(binned * tilt))
    if os.environ.get("COSMOLOOP_PR4_DATA"):
        measured = cl.PlanckPR4Likelihood().measure({str(i): s for i, s in enumerate(everything)})
        show("the PR4 covariance", measured["fisher"].values)


if __name__ == "__main__":
    main()
