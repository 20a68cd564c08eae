"""Conformal lines have rational time integrals."""

import itertools

import numpy as np


def rational(energies, ends, flows):
    """The time integrals of conformal lines between vertices of power -(number of lines).

    They are those of flat space. Each branch gives a sum over orders of 1 / (partial energies).
    """
    everything = frozenset(range(len(energies)))

    def ordered(group):
        if not group:
            return 1.0
        leaving = sum(q for q, pair in zip(flows, ends, strict=True) if len(group & {*pair}) == 1)
        return sum(ordered(group - {v}) for v in group) / (
            sum(energies[v] for v in group) + leaving
        )

    groups = (
        frozenset(group)
        for size in range(len(energies) + 1)
        for group in itertools.combinations(everything, size)
    )
    return sum(ordered(g) * ordered(everything - g) for g in groups) / np.prod(2 * flows, axis=0)
