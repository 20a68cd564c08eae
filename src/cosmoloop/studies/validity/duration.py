"""The check that inflation lasts long enough for the light fields to decay.

Correlators are computed at the end of an inflation that never ends. A field that falls as
a^-Delta feeds the inflaton, and after N e-folds it has given only 1 - exp(-Delta N) of its whole.
"""

import math
from dataclasses import replace

from cosmoloop.inference.digits import about
from cosmoloop.studies.validity.checks import Check
from cosmoloop.studies.validity.loops import Counting
from cosmoloop.studies.validity.theory import Theory

E_FOLDS = 60
LARGEST_CHANGE = 0.2
_LIGHT = 1.0  # the m^2 below which a field is one of the slow ones


def duration_check(theory: Theory) -> Check:
    """The relative change of the power spectrum or of the bispectrum, whichever is the greater."""
    decay = theory.slowest_decay
    assert decay is not None
    given = -math.expm1(-decay * E_FOLDS)
    # The power spectrum has two slow legs. The vertex s^3 has three, and its own integral in time.
    change = max(theory.mixed_share * (1 - given**2), _slow_share(theory, decay) * (1 - given**4))
    sentence = f"The slowest field decays as a^-{decay:.2g}, so {E_FOLDS} e-folds are enough."
    if change > 1e-3:
        sentence = (
            f"The slowest field decays as a^-{decay:.2g}. The result assumes that it has decayed, "
            f"and would change by about {about(100 * change, 2)}% if inflation ended after "
            f"{E_FOLDS} e-folds."
        )
    return Check.below("e_folds", change if change > 1e-12 else 0.0, LARGEST_CHANGE, sentence)


def _slow_share(theory: Theory, decay: float) -> float:
    """Of the trees, those whose vertex has a light field. Those act for 1 / Delta e-folds."""
    light = {field.name for field in theory.fields if theory.stiffness(field.name) < _LIGHT}
    if not light:  # Only a combination of the fields is light.
        return 1.0
    others = [o for o in theory.operators if o.order == 2 or not light & {*o.fields}]
    whole, fast = (
        sum(Counting(each).trees().values()) for each in (theory, replace(theory, operators=others))
    )
    slow = max(whole - fast, 0.0) / decay
    return slow / (slow + fast) if slow else 0.0
