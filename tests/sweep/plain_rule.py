"""The plain rule for a loop momentum: spherical shells about each centre, with no compression."""

import numpy as np


def plain_rule(momenta, step, angles, ends):
    """The same as `plain_vectors`, with lengths for vectors."""
    vectors, weights = plain_vectors(momenta, step, angles, ends)
    return np.linalg.norm(vectors, axis=-1), weights


def plain_vectors(momenta, step, angles, ends):
    """The lines' momenta, [node, line, component], and the weights of d^3 l / (2 pi)^3.

    Line e leaves vertex e. A shell has the most `angles` where it passes another centre.
    """
    centres, vectors, shares = -np.cumsum(momenta, axis=0), [], []
    for e, centre in enumerate(centres):
        others = np.log(np.linalg.norm(np.delete(centres, e, axis=0) - centre, axis=1))
        for log_r in np.arange(*ends, step):
            count = 2 * max(2, round(angles / 2 / max(1, 1.7 * np.abs(others - log_r).min())))
            directions, weights = _sphere(count, planar=not centres[:, 2].any())
            vectors.append((centre + np.exp(log_r) * directions)[:, None] - centres)
            q = np.linalg.norm(vectors[-1], axis=-1)
            shares.append(np.exp(3 * log_r) * step * weights / np.sum((q[:, [e]] / q) ** 6, axis=1))
    return np.concatenate(vectors), np.concatenate(shares)


def _sphere(count, planar):
    """Momenta in the xy plane need only half of it."""
    z, weights = np.polynomial.legendre.leggauss(count)
    if planar:
        z, weights = z[count // 2 :], 2 * weights[count // 2 :]
    phi, across = np.pi * (np.arange(2 * count)[:, None] + 0.5) / count, np.sqrt(1 - z * z)
    directions = np.stack([across * np.cos(phi), across * np.sin(phi), z + 0 * phi], axis=-1)
    return directions.reshape(-1, 3), np.tile(weights, 2 * count) / (8 * np.pi**2 * count)
