"""What can be wrong with a free theory, and how far it lies from those that are tested."""

import numpy as np

from cosmoloop.mixing.theory import FreeTheory

LEAST_DECAY = 1e-6  # A field that decays as a smaller power of time is taken to be constant.
TESTED_SPEED, TESTED_MASS, TESTED_MIXING, TESTED_DECAY = 0.02, 30.0, 30.0, 3e-3
_SLACK = 1 + 1e-9


def fault(theory: FreeTheory) -> str:
    """An empty text if there is none."""
    for matrix, what in (
        (theory.kinetic, "a ghost: its kinetic term is not positive"),
        (theory.gradient, "a gradient instability: a squared sound speed is not positive"),
    ):
        sizes = np.linalg.eigvalsh(matrix)
        if sizes[0] <= 1e-13 * np.abs(sizes).max():
            return what
    if (decay := theory.slowest_decay) < -LEAST_DECAY:
        return f"an instability: a field grows as a^{-decay:.3g} outside the horizon"
    if decay < LEAST_DECAY:
        return "a field that does not decay outside the horizon, so its correlators grow with time"
    return ""


def untested(theory: FreeTheory) -> list[str]:
    scale = np.diag(theory.kinetic) ** -0.5
    mixing, mass = (np.abs(m * np.outer(scale, scale)).max() for m in (theory.mixing, theory.mass))
    beyond = {
        f"a sound speed below {TESTED_SPEED:g}": theory.speeds[0] * _SLACK < TESTED_SPEED,
        f"a mixing or a chemical potential above {TESTED_MIXING:g}": mixing
        > TESTED_MIXING * _SLACK,
        f"a mass above {TESTED_MASS:g}": mass > TESTED_MASS**2 * _SLACK,
        "a field that decays as slowly as one with m < 0.1": theory.slowest_decay < TESTED_DECAY,
        "more than four scalars that mix": len(theory) > 5,
    }
    return [f"the theory has {what}" for what, found in beyond.items() if found]
