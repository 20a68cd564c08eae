"""The plain rule for a loop momentum: spherical shells about each centre, with no compression."""

import numpy as np


def plain_rule(momenta, step, angles, ends=(-6.0, 7.0)):
    """The lengths of the lines' momenta, [node, line], and the weights of d^3 l / (2 pi)^3.

    Line e leaves vertex e. Momenta in the xy plane need only half of each shell.
    """
    centres = -np.cumsum(momenta, axis=0)
    planar = not centres[:, 2].any()
    z, weights = np.polynomial.legendre.leggauss(angles)
    if planar:
        z, weights = z[angles // 2 :], 2 * weights[angles // 2 :]
    phi = np.pi * (np.arange(2 * angles)[:, None] + 0.5) / angles
    across = np.sqrt(1 - z * z)
    directions = np.stack([across * np.cos(phi), across * np.sin(phi), z + 0 * phi], axis=-1)
    radii = np.exp(np.arange(*ends, step))[:, None, None]
    shells = radii**3 * (weights + 0 * phi) * step / (8 * np.pi**2 * angles)
    lengths, shares = [], []
    for e, centre in enumerate(centres):
        loop = (centre + radii[..., None] * directions).reshape(-1, 1, 3)
        lengths.append(q := np.linalg.norm(loop - centres, axis=-1))
        shares.append(shells.ravel() / np.sum((q[:, e, None] / q) ** 6, axis=1))
    return np.concatenate(lengths), np.concatenate(shares)
