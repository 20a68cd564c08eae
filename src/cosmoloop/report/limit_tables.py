"""Limits on a coupling and their checks of validity, as tables. Any study's are set alike."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from cosmoloop.inference.levels import percent
from cosmoloop.report.summary import ROUGH_ABOVE, Record
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.report.typeset import rounding

CHECK_NAMES: dict[str, str | Markup] = {
    "self_energy": "self-energy",
    "cutoff": Markup(r"cutoff $\Lambda/H$"),
}
DOUBTS = {
    "weak": "Weak: the fit misses over a fifth of the information.",
    "unresolved": "Unresolved: the likelihood cannot represent a shape.",
    "rough": f"Rough: the templates' errors could move the limit by over {ROUGH_ABOVE:.0%}.",
    "gap": "Gap: some values within the interval are excluded.",
    "bound": "Bound: the interval reaches the end of the range that was searched.",
}


@dataclass(frozen=True)
class Limit:
    """`place` has the cells that name its point, and `record` is its `constraint_record`."""

    place: Record
    counterterms: str
    record: Record

    @property
    def doubts(self) -> list[str]:
        own = self.record
        found = {
            "weak": own["weak"] and own.get("represented", True),
            "unresolved": not own.get("represented", True),
            "rough": (own.get("template_error") or 0) > ROUGH_ABOVE,
            "gap": own["disjoint_limit"],
            "bound": own.get("at_bound"),
        }
        return [name for name, holds in found.items() if holds and not own["absorbed"]]

    def end(self, name: str) -> float:
        """JSON has null for infinity."""
        value = self.record[name]
        return (-math.inf if "lower" in name else math.inf) if value is None else value


def check_name(name: str) -> Markup:
    return Markup.of(CHECK_NAMES.get(name, name.replace("_", " ")))


def limit_table(
    limits: Sequence[Limit], places: list[Column], symbol: Markup, rows: list[Record]
) -> Table:
    """`rows` are for the CSV. Its caption says nothing of the model or the data."""
    level = percent(limits[0].record["confidence"])
    order = dict.fromkeys(name for limit in limits for name in limit.record["checks"])
    failed = [name for name in order if any(name in limit.record["failed"] for limit in limits)]
    letters = dict(zip(failed, ascii_lowercase, strict=False))
    best = Markup(r"The best fit has its interval at $\Delta\chi^2 = 1$.")
    local = Markup(r"The signal is its local significance, in standard deviations.")
    cutoff = Markup(r"$\Lambda$ is the lowest scale of an operator at the limit.")
    printed = [_printed(limit, letters) for limit in limits]
    columns = [
        *places,
        *_treatment_column(limits),
        Column("interval", f"{level} interval of " + symbol),
        Column("best", "Best fit", interval=("lower", "upper"), optional=1, note=best),
        *[Column("cutoff", Markup(r"$\Lambda/H$"), digits=2, optional=2, note=cutoff)]
        * any(row["cutoff"] for row in printed),
        Column("significance", "Signal", decimals=1, optional=3, note=local),
        Column("verdict", "Validity", repeat=True),
    ]
    key = Markup.joined(", ", [f"({letters[name]}) " + check_name(name) for name in failed])
    caption: list[str | Markup] = [
        "The values of " + symbol + f" that are allowed at {level} confidence.",
        "Validity says whether the theory holds at the ends of that interval.",
        *["A limit that fails is no limit on the theory. The checks that fail are " + key + "."]
        * bool(failed),
        *(text for name, text in DOUBTS.items() if any(name in limit.doubts for limit in limits)),
    ]
    return Table(Markup.joined(" ", caption), rows, columns, "limits", printed)


def check_table(limits: Sequence[Limit], places: list[Column], rows: list[Record]) -> Table:
    """A line for each check of each limit."""
    printed = [
        limit.place | {"counterterms": limit.counterterms} | check | {"check": check_name(name)}
        for limit in limits
        for name, check in limit.record["checks"].items()
    ]
    columns = [
        *places,
        *_treatment_column(limits),
        Column("check", "Check", repeat=True),
        Column("value", "Value", digits=2, each=True),
        Column("threshold", "Threshold", digits=2, each=True),
        Column("status", "Result", repeat=True),
    ]
    caption = (
        "The checks of validity, each at the worse end of the interval. The cutoff must lie above "
        "its threshold, and the others below theirs. A tuned theory is still consistent, so the "
        "tuning does not decide the verdict."
    )
    return Table(caption, rows, columns, "checks", printed)


def check_rows(limits: Iterable[Limit], place: str = "parameter_") -> list[Record]:
    """For a CSV. Of a limit's place, it keeps the keys that start with `place`."""
    return [
        {key: value for key, value in limit.place.items() if key.startswith(place)}
        | {"counterterms": limit.counterterms, "verdict": limit.record["verdict"], "check": name}
        | check
        for limit in limits
        for name, check in limit.record["checks"].items()
    ]


def _treatment_column(limits: Sequence[Limit]) -> list[Column]:
    note = "The counterterms are either fixed to zero, or free in the fit."
    is_needed = len({limit.counterterms for limit in limits}) > 1
    return [Column("counterterms", "Counterterms", repeat=True, note=note)] * is_needed


def _printed(limit: Limit, letters: dict[str, str]) -> Record:
    own, ends = limit.record, [limit.end(f"{end}_limit") for end in ("lower", "upper")]
    keys = ",".join(letters[name] for name in own["failed"])
    cutoff = own["checks"].get("cutoff", {}).get("value") or math.inf
    has_limit = any(map(math.isfinite, ends))
    return limit.place | {
        "counterterms": limit.counterterms,
        "interval": Markup(f"${rounding.interval(*ends)}$") if has_limit else "no limit",
        "best": own["best"] if has_limit else None,
        **{name: limit.end(name) for name in ("lower", "upper")},
        "cutoff": cutoff if math.isfinite(cutoff) else None,
        "significance": own["significance"],
        "verdict": "; ".join([own["verdict"] + f" ({keys})" * bool(keys), *limit.doubts]),
    }
