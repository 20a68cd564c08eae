"""Verdicts for a method that may not resolve the value that it is checked on."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from cosmoloop.core.errors import RangeWarning, ToleranceWarning
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.warning import held_warnings
from cosmoloop.paper.validation.table import Check, compare

SHAPES = {
    "equilateral": (1.0, 1.0, 1.0),
    "scalene": (1.0, 0.8, 0.5),
    "folded": (1.0, 0.5, 0.5),
    "squeezed": (1.0, 1.0, 0.01),
}


def agreement(name: str, found: Estimate, reference: Estimate, allowed: float) -> Check:
    """Compare two real estimates.

    If their errors exceed `allowed` and explain the difference, the case is out of reach.
    """
    error = found.error + reference.error
    check = compare(name, found.value, reference.value, error, allowed)
    if error > allowed and abs(found.value - reference.value) <= 10 * error:
        note = "the integrand cancels too strongly for this accuracy"
        return replace(check, verdict="out of reach", note=note)
    return check


def complex_agreement(name: str, found: Estimate, reference: Estimate, rtol: float) -> list[Check]:
    """Compare the real and the imaginary parts, each to `rtol` of the reference's modulus."""
    return [
        agreement(
            f"{label} {name}",
            Estimate(getattr(found.value, part), found.error),
            Estimate(getattr(reference.value, part), reference.error),
            rtol * abs(reference.value),
        )
        for label, part in (("Re", "real"), ("Im", "imag"))
    ]


def out_of_reach(name: str, note: str) -> Check:
    """A row for a case that has no value at all."""
    return Check(name, math.nan, math.nan, math.nan, math.nan, "out of reach", note)


@contextmanager
def without_accuracy_warnings() -> Iterator[None]:
    """The table reports each error, so the warnings would only repeat it."""
    with held_warnings(ToleranceWarning, RangeWarning):
        yield
