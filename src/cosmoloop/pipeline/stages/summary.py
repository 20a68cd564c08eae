"""Sum up the run."""

from typing import Any

from cosmoloop.paper.run_summary import summarise_run


def summary(**results: Any) -> dict[str, Any]:
    return dict(zip(("summary", "macros"), summarise_run(**results), strict=True))
