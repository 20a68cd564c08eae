"""The rows of validation tables, once they have been stored as CSV."""

import math

from cosmoloop.core.products import Record

_NUMBERS = ("value", "reference", "error", "allowed")


def parse_checks(table_name: str, rows: list[Record]) -> list[Record]:
    return [{"table": table_name, **row} | {k: float(row[k]) for k in _NUMBERS} for row in rows]


def has_failed(check: Record) -> bool:
    return check["verdict"] not in ("pass", "out of reach")


def count_verdicts(checks: list[Record]) -> Record:
    passed = sum(check["verdict"] == "pass" for check in checks)
    failed = sum(map(has_failed, checks))
    return {"passed": passed, "failed": failed, "out_of_reach": len(checks) - passed - failed}


def describe_failure(check: Record) -> str:
    """JSON's null stands for a number that is not finite."""
    numbers = {name: math.nan for name in _NUMBERS if check[name] is None}
    return (
        "results/validation/{table}.csv: {name} is {value:.10g}, but should be within "
        "{allowed:.2g} of {reference:.10g}"
    ).format(**check | numbers)
