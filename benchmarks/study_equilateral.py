"""Why are our correlations with the equilateral template 0.02 below the paper's?

Each row changes one thing and prints the six correlations less the paper's. docs/planck.md
discusses them.
"""

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import least_squares

from cosmoloop.cmb import basis, shapes
from cosmoloop.cmb.fisher import fisher_matrix
from cosmoloop.cmb.likelihood import correlation
from cosmoloop.cmb.planck import K_MAX, K_MIN
from cosmoloop.paper.templates import scan_templates
from cosmoloop.validation.planck import PAPER_CORRELATIONS

# The joint fit of seven shapes to Planck in CMB-BEST's example notebook (Sohn, Fergusson and
# Shellard, arXiv:2305.14646). Columns: f_NL, Fisher sigma and lensing bias; alone, then jointly.
NOTEBOOK = np.array(
    [
        [-1.090607, 4.956441, 5.852253, -4.463543, 6.551946, 7.437229],
        [-21.855935, 45.101738, 0.538426, -1979.921491, 2816.320288, -471.554290],
        [-31.906637, 21.950178, -10.049864, 599.164812, 932.493856, 155.704920],
        [10.830584, 29.627434, 7.557915, 1649.643707, 2366.410469, 383.986494],
        [22.452955, 38.157326, 7.791405, 21.899598, 105.118654, -5.534927],
        [51.496486, 48.374739, -6.610699, 192.716855, 169.861057, 25.067658],
        [7.659111, 88.325408, 4.118418, -148.151771, 140.721581, -16.407612],
    ]
)
NODES, WEIGHTS = basis.expansion_nodes()
AXIS = np.geomspace(K_MIN, K_MAX, 61)  # the paper's grid
GRID = np.array(np.meshgrid(AXIS, AXIS, AXIS, indexing="ij"))
CLOSED = 2 * GRID.max(axis=0) <= GRID.sum(axis=0)


def notebook_shapes():
    k1, k2, _ = NODES
    total, flat = NODES.sum(axis=0), shapes.constant(*NODES)
    bump = np.exp(-0.5 * ((k1 + 2 * k2 - 0.15) / 0.02) ** 2)
    standard = [shape(*NODES) for shape in shapes.PLANCK_SHAPES.values()]
    return [*standard, flat, flat * np.sin(10 * total), flat * np.cos(10 * total), flat * bump]


def notebook_fisher(ours):
    """The matrix nearest to ours that gives all the notebook's numbers."""
    alone, sigma, bias, joint, joint_sigma, joint_bias = NOTEBOOK.T
    root, lower = np.linalg.cholesky(ours), np.tril_indices(len(ours))

    def matrix(changes):
        factor = np.eye(len(ours))
        factor[lower] += changes
        return root @ factor @ (root @ factor).T

    def residuals(changes):
        fisher = matrix(changes)
        errors = np.diag(fisher) * sigma**2, np.diag(np.linalg.inv(fisher)) / joint_sigma**2
        scores = fisher @ joint * sigma - alone / sigma, fisher @ joint_bias * sigma - bias / sigma
        return np.concatenate([*np.log(errors), *scores, 1e-3 * changes])

    return matrix(least_squares(residuals, np.zeros(len(lower[0]))).x)


def cmb(values, mode_matrix):
    coefficients = basis.expand(np.array(values))[0]
    return coefficients @ mode_matrix @ coefficients.T


def real_planck(values, mode_matrix):
    """Within the span of the notebook's six smooth shapes, replace our matrix by the real one."""
    ours = cmb([*notebook_shapes(), *values], mode_matrix)
    overlaps = np.linalg.solve(ours[:6, :6], ours[:6, 7:])
    change = (notebook_fisher(ours[:7, :7]) - ours[:7, :7])[:6, :6]
    return ours[7:, 7:] + overlaps.T @ change @ overlaps


def primordial(values, weights):
    return values * weights @ np.transpose(values)


def interpolated(shape, open_triangles):
    """From the paper's grid. Open triangles get the nearest folded value, times this factor."""
    k = np.sort(GRID, axis=0)
    k[2] = np.minimum(k[2], k[0] + k[1])
    values = shape(*k) * np.where(CLOSED, 1, open_triangles)
    return RegularGridInterpolator([AXIS] * 3, values)(NODES.T)


def show(name, fisher):
    """The first shape is the equilateral one; then come the bubble and triangle of each mass."""
    c = np.abs(correlation(fisher))
    ours = np.array([[c[i, i + 1], c[0, i], c[0, i + 1]] for i in (1, 3)])
    differences = (ours - list(PAPER_CORRELATIONS.values())).ravel()
    print(f"  {name:<48}", *(f"{difference:+8.4f}" for difference in differences))


def main():
    temperature, both = fisher_matrix()["fisher"].sel(resolution="fine").values
    loops = [t for pair in scan_templates(PAPER_CORRELATIONS) for t in pair.values()]
    print(" " * 50, *(f"{pair:>8}" for pair in ("B-T", "B-eq", "T-eq") * 2))
    for name in "equilateral", "tilted_equilateral":
        print(name)
        everything = [shapes.STANDARD_SHAPES[name], *loops]
        values = [shape(*NODES) for shape in everything]
        show("our Fisher matrix", cmb(values, both))
        show("temperature alone", cmb(values, temperature))
        show("Planck's real matrix, from the notebook", real_planck(values, both))
        for label, factor in ("continued", 1), ("set to zero", 0):
            gridded = [values[0], *(interpolated(loop, factor) for loop in loops)]
            show(f"paper's grid, open triangles {label}", cmb(gridded, both))
        show("primordial, weight 1 / (k1 + k2 + k3)", primordial(values, WEIGHTS))
        on_grid = np.array([shape(*GRID[:, CLOSED]) for shape in everything])
        show("primordial, plain sum over the paper's grid", primordial(on_grid, 1))


if __name__ == "__main__":
    main()
