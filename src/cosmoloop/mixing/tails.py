"""The integrals from the contour's late end to the end of inflation, in closed form.

A light field decays as a small power of tau, and can take hundreds of e-folds to settle. By then
gradients are negligible, Im K is a constant times tau^3, and the state r of the other fields obeys
dr / d log tau = a r. The integral of a product of such states is one linear solve.
"""

from functools import lru_cache

import numpy as np

from cosmoloop.core.estimate import Floats
from cosmoloop.mixing.theory import FreeTheory


def has_tail(theory: FreeTheory) -> bool:
    """Otherwise the integrands fall as tau^2, as do the terms that the tails leave out."""
    return theory.slowest_decay < 1


def late_state(theory: FreeTheory, legs: Floats) -> Floats:
    """r, from (X, X') along the last axis."""
    return legs @ theory.inverse_readout[theory.decaying].T


def late_readout(theory: FreeTheory) -> Floats:
    """The matrix that takes r to (X, X'). The inflaton itself is in no vertex, and gets zero."""
    return theory.readout[:, theory.decaying]


def settled(theory: FreeTheory, product: Floats, order: int) -> Floats:
    """The integral over log tau of a product of `order` states, which fill its last axes."""
    flat = product.reshape(-1, len(theory.decaying) ** order)
    return (flat @ resolvent(theory, order).T).reshape(product.shape)


@lru_cache(maxsize=8)
def resolvent(theory: FreeTheory, order: int) -> Floats:
    """The same, as a matrix."""
    rates = total = theory.late_generator
    for _ in range(order - 1):
        total = np.kron(total, np.eye(len(rates))) + np.kron(np.eye(len(total)), rates)
    return np.asarray(np.linalg.inv(total), float)
