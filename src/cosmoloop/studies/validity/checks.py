"""One check of validity, the verdict of several, and their way into and out of a Dataset."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.inference.amplitude_fit import Variables
from cosmoloop.inference.fit import NOT_TESTED as NOT_TESTED

PASSED, FAILED = "passed", "failed"
ADVISORY = ("tuning",)  # A tuned theory is still consistent, so this does not decide the verdict.

_PARTS = {
    "value": "number that each check of the limit on g tests",
    "threshold": "number at which each check of the limit on g fails",
    "status": "whether each check of the limit on g passed, failed or was not tested",
    "sentence": "what each check of the limit on g found",
}
_WHOLE = {
    "verdict": "whether the checks of the limit on g passed, failed or were not all made",
    "perturbative": "whether every check of the limit on g was made, and passed",
    "theory_error": "estimated relative error of the signal at the limit, from what is left out",
}
MEANINGS = {"check": "name of the check of validity"} | {
    f"{prefix}_{name}": text + remark
    for prefix, remark in (("g", ""), ("marginalised", ", with the counterterms free"))
    for name, text in ({f"check_{part}": text for part, text in _PARTS.items()} | _WHOLE).items()
}


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    threshold: float
    status: str
    sentence: str

    @classmethod
    def below(cls, name: str, value: float, threshold: float, sentence: str) -> "Check":
        return cls(name, float(value), threshold, PASSED if value < threshold else FAILED, sentence)

    @classmethod
    def above(cls, name: str, value: float, threshold: float, sentence: str) -> "Check":
        return cls(name, float(value), threshold, PASSED if value > threshold else FAILED, sentence)

    @classmethod
    def untested(cls, name: str, why: str) -> "Check":
        return cls(name, math.nan, math.nan, NOT_TESTED, why)

    @property
    def severity(self) -> tuple[int, float]:
        """Of two checks of one name, the worse has the greater."""
        ratio = self.value / self.threshold
        if (ratio >= 1) != (self.status == FAILED):
            ratio = 1 / ratio if ratio else math.inf
        return (PASSED, NOT_TESTED, FAILED).index(self.status), float(np.nan_to_num(ratio))


def verdict(checks: Sequence[Check]) -> str:
    found = {check.status for check in checks if check.name not in ADVISORY}
    return FAILED if FAILED in found else PASSED if found == {PASSED} else NOT_TESTED


def check_variables(prefix: str, checks: Sequence[Check]) -> Variables:
    """Of one limit. They lie along the dimension `check`, whose coordinate is the names."""
    errors = [check.value for check in checks if check.name == "theory_error"]
    return {
        **{f"{prefix}_check_{p}": (("check",), [getattr(c, p) for c in checks]) for p in _PARTS},
        f"{prefix}_verdict": ((), verdict(checks)),
        f"{prefix}_perturbative": ((), verdict(checks) == PASSED),
        f"{prefix}_theory_error": ((), errors[0] if errors else math.nan),
    }


def read_checks(point: xr.Dataset, prefix: str) -> list[Check]:
    """Those of the fit of one point. A fit that was stored with no checks has none."""
    if f"{prefix}_check_status" not in point:
        return []
    columns = (point[f"{prefix}_check_{part}"].values.tolist() for part in _PARTS)
    return [Check(*row) for row in zip(point["check"].values.tolist(), *columns, strict=True)]


def verdicts(fit: xr.Dataset, prefix: str) -> np.ndarray:
    """The verdict at each point of a scan, or that of a single fit."""
    if f"{prefix}_verdict" not in fit:
        return np.full(fit[f"{prefix}_lower"].shape, NOT_TESTED)
    return fit[f"{prefix}_verdict"].values.astype(str)


def failures(fit: xr.Dataset, prefix: str) -> dict[str, np.ndarray]:
    """Where along a scan each check that decides the verdict fails."""
    if (status := fit.get(f"{prefix}_check_status")) is None:
        return {}
    names = [name for name in status["check"].values.tolist() if name not in ADVISORY]
    return {name: status.sel(check=name).values == FAILED for name in names}


def record(point: xr.Dataset, prefix: str) -> dict[str, Any]:
    """The checks of one limit as plain data."""
    checks = read_checks(point, prefix)
    return {
        "verdict": verdict(checks),
        "perturbative": verdict(checks) == PASSED,
        "theory_error": next((c.value for c in checks if c.name == "theory_error"), math.nan),
        "failed": [c.name for c in checks if c.status == FAILED and c.name not in ADVISORY],
        "checks": {c.name: {k: v for k, v in asdict(c).items() if k != "name"} for c in checks},
    }


def describe_checks(found: dict[str, Any]) -> Iterator[str]:
    """The verdict of a `record`, and then a line for each check."""
    yield {
        PASSED: "Validity: passed. The theory holds at this limit.",
        FAILED: f"Validity: FAILED ({', '.join(found['failed'])}). Do not quote this as a limit "
        "on the theory.",
        NOT_TESTED: "Validity: NOT TESTED.",
    }[found["verdict"]]
    sentences = {check["sentence"] for check in found["checks"].values()}
    if len(found["checks"]) > len(sentences) == 1:
        yield f"  {sentences.pop()}"
        return
    for name, check in found["checks"].items():
        status = "FAILED" if name in found["failed"] else check["status"]
        yield f"  {status:<10} {name}: {check['sentence']}"
