"""The oscillation in a template's squeezed limit: its frequency, and its size."""

import math
from dataclasses import replace

import numpy as np

from cosmoloop.model.diagrams import Term
from cosmoloop.studies.squeezed_fit import SqueezedShape
from cosmoloop.templates.template import Template

AT = 0.1  # the k3 / k1 at which the oscillation is compared with the background
MEANINGS = {
    "oscillation_frequency": "frequency in log(k3 / k1) of the squeezed limit, fitted freely",
    "oscillation_frequency_error": "absolute error of that frequency",
    "oscillation_ratio": f"amplitude of the oscillation over the background, at k3 / k1 = {AT}",
    "oscillation_ratio_error": "absolute error of that ratio",
}
_POINTS = 120
_TERMS = (4, 3), (3, 2)  # of the background and the oscillation, in the fit and in its check
_LOWEST, _STEP = 0.5, 0.2  # A slower wave shows less than half a period.
_LOOSEST_FREQUENCY = 0.25  # relative
_MOST_UNEXPLAINED = 0.3  # of the oscillation


def measure(template: Template, term: Term, has_vectors: bool) -> dict[str, float]:
    """NaN where the template shows no one oscillation: it is too weak, too slow or one of several.

    The fit knows the power with which a heavy line decays, but not the frequency. The
    background of a loop of vectors has logarithms, which would otherwise pass for a slow wave.
    """
    unresolved = dict.fromkeys(MEANINGS, math.nan)
    if term.frequency < _LOWEST or not template.error:
        return unresolved
    x = np.geomspace(template.smallest_ratio, AT, _POINTS)
    value, error = template(1.0, 1.0, x), template.absolute_error(1.0, 1.0, x)
    # The template's bound is far above what its check finds, so that is used, with a margin. The
    # error is a smooth function, and does not average down.
    found_share = min(max(3 * (template.check_error or 0) / template.error, 0.01), 1)
    error = error * found_share * math.sqrt(_POINTS)
    shape = SqueezedShape(x / 2, value, error, 2.0 if term.loops else 0.5, 1, _TERMS, has_vectors)
    frequency = shape.frequency(np.arange(_LOWEST, term.frequency + 1, _STEP))
    # A second wave, which the fit lacks, makes the frequency drift along the range.
    nearby = frequency.value + _STEP * np.arange(-1, 2)
    parts = (
        replace(shape, ratio=shape.ratio[part], value=value[part], error=error[part])
        for part in (slice(_POINTS // 5, None), slice(-_POINTS // 5))
    )
    drift = max(abs(part.frequency(nearby).value - frequency.value) for part in parts)
    frequency = replace(frequency, error=frequency.error + 2 * drift)
    best, rough = (shape.split(frequency.value, terms) for terms in _TERMS)
    wave = np.linalg.norm((value - best.background) / error)
    if (
        frequency.error > _LOOSEST_FREQUENCY * frequency.value
        or frequency.value < _LOWEST
        or np.linalg.norm(best.residual) > _MOST_UNEXPLAINED * wave
    ):
        return unresolved
    shifted = [shape.split(frequency.value + side * frequency.error) for side in (-1, 1)]
    ratio, *others = (
        abs(fit.coefficient * (AT / 2) ** shape.power / fit.background[-1])
        for fit in (best, rough, *shifted)
    )
    spread = max(abs(ratio - other) for other in others)
    noise = best.coefficient_error / abs(best.coefficient)
    found = frequency.value, frequency.error, ratio, spread + noise * ratio
    return dict(zip(MEANINGS, map(float, found), strict=True))
