"""Let the run go on only if no check failed."""

import logging
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import Record
from cosmoloop.studies.verdicts import count_verdicts, describe_failure, has_failed, parse_checks

logger = logging.getLogger(__name__)


def judge(
    names: list[str], skipped: list[str], tables: list[list[Record]], prepared: Any = None
) -> dict[str, Any]:
    """`tables` are those of results/validation with these `names`. `prepared` only has to exist."""
    checks = []
    for name, table in zip(names, tables, strict=True):
        if not table:
            raise InputError(f"results/validation/{name}.csv has no rows. Delete it and run again")
        checks += parse_checks(name, table)
    failed = list(filter(has_failed, checks))
    if failed:
        lines = "".join(f"\n  {describe_failure(check)}" for check in failed)
        raise InputError(f"validation failed, so no grid or template is made:{lines}")
    logger.info("%(passed)d checks pass; %(out_of_reach)d are out of reach", count_verdicts(checks))
    return {"verdicts": {"checks": checks, "skipped": skipped}}
