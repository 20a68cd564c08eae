"""One row of a validation table."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "fail", "out of reach"]


@dataclass(frozen=True)
class Check:
    """A value against its reference. `error` is the estimated error of their difference.

    "out of reach" marks a case that the method cannot resolve. It neither passes nor stops the run.
    """

    name: str
    value: float
    reference: float
    error: float
    allowed: float
    verdict: Verdict
    note: str = ""


def compare(
    name: str, value: float, reference: float, error: float, allowed: float, note: str = ""
) -> Check:
    """Pass if the value is within `allowed` of the reference. A NaN fails."""
    verdict: Verdict = "pass" if abs(value - reference) <= allowed else "fail"
    return Check(name, float(value), float(reference), float(error), float(allowed), verdict, note)
