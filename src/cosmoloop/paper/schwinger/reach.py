"""The masses at which the reduced Schwinger method can compute a whole grid."""

from cosmoloop.core.errors import choose
from cosmoloop.core.mass import TESTED_NU, Mass

_LARGEST_NU = {"tree": TESTED_NU, "bubble": TESTED_NU, "triangle": 1.5}


def reaches(diagram: str, mass: Mass) -> bool:
    """Whether it gives the tree to 1e-8, the bubble to 1e-7, or the triangle to 3%.

    Heavier fields make the integrands oscillate and cancel. The tree's separate branches diverge
    from nu = 0.5j.
    """
    diagram = choose("diagram", diagram, _LARGEST_NU)
    if diagram == "tree" and mass.mu.real >= 0.5:
        return False
    return mass.nu.real <= _LARGEST_NU[diagram]
