"""Limits on a coupling and their checks of validity, as tables. Any study's are set alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from cosmoloop.inference.digits import piece_figures
from cosmoloop.inference.levels import percent
from cosmoloop.report import outcome
from cosmoloop.report.summary import ROUGH_ABOVE, Record
from cosmoloop.report.table import Column, Markup, Table
from cosmoloop.report.typeset import rounding
from cosmoloop.studies.validity.checks import NOT_TESTED

CHECK_NAMES: dict[str, str | Markup] = {
    "self_energy": "self-energy",
    "cutoff": Markup(r"cutoff $\Lambda/H$"),
}
DOUBTS = {
    "weak": "Weak: the fit misses over a fifth of the information.",
    "unresolved": "Unresolved: the likelihood cannot represent a shape.",
    "rough": f"Rough: the templates' errors could move the limit by over {ROUGH_ABOVE:.0%}.",
    "unconverged": "Unconverged: the limit missed its tolerance.",
    "gap": "Gap: some values within the interval are excluded.",
    "bound": "Bound: the interval reaches the end of the range that was computed.",
    "poor": "Poor: even the best value fits badly, so values were also tested against no signal.",
}
_MOST_RANGES = 3  # that a table lists
_HOLDS = {
    outcome.EVERYWHERE: "holds throughout",
    outcome.IN_PART: "holds in part",
    outcome.NOWHERE: "fails throughout",
    NOT_TESTED: NOT_TESTED,
}
_ALL_EXCLUDED = Markup(
    r" Where all are excluded, $\Delta\chi^2$ is the least by which a value fits worse than no "
    "signal, and validity says where in the range the theory holds."
)


@dataclass(frozen=True)
class Judged:
    """One limit on the coupling `symbol`, or one prediction. `place` has the cells of its point.

    `record` is a `constraint_record`, or just the record of its checks.
    """

    place: Record
    symbol: Markup
    counterterms: str
    record: Record

    @property
    def is_computed(self) -> bool:
        """Whether the theory has a signal here."""
        return bool(self.record.get("computed", True))

    @property
    def is_excluded(self) -> bool:
        """Whether every value of the coupling is."""
        return bool(self.record.get("excluded_everywhere"))

    @property
    def doubts(self) -> list[str]:
        own = self.record
        found = {
            "weak": own.get("weak") and own.get("represented", True),
            "unresolved": not own.get("represented", True),
            "rough": (own.get("template_error") or 0) > ROUGH_ABOVE,
            "unconverged": not own.get("converged", True),
            "gap": own.get("disjoint_limit"),
            "bound": own.get("lower_at_bound") or own.get("upper_at_bound"),
            "poor": own.get("best_is") == outcome.POOR,
        }
        has_limit = self.is_computed and (self.is_excluded or not own.get("absorbed"))
        return [name for name, holds in found.items() if holds and has_limit]

    def end(self, side: str, kind: str = "") -> float:
        """JSON has null for infinity. An end that is only a bound of the fit is infinite too."""
        value = self.record[side + kind]
        flag = f"{side}_at_bound" if kind else f"{side}_1sigma_at_bound"
        is_open = value is None or self.record.get(flag)
        return (-math.inf if side == "lower" else math.inf) if is_open else value

    @property
    def has_limit(self) -> bool:
        """For a prediction, whether there is one."""
        if not self.is_computed or "lower_limit" not in self.record:
            return self.is_computed
        if len(self.record.get("limits", ())) > 1:
            return True
        return any(math.isfinite(self.end(side, "_limit")) for side in ("lower", "upper"))

    @property
    def cells(self) -> Record:
        return self.place | {"symbol": self.symbol, "counterterms": self.counterterms}


def check_name(name: str) -> Markup:
    return Markup.of(CHECK_NAMES.get(name, name.replace("_", " ")))


def verdict_cells(judged: Sequence[Judged]) -> tuple[list[str], Markup]:
    """Each verdict with the letters of the checks that fail, and the caption's key to them."""
    order = dict.fromkeys(name for each in judged for name in each.record["checks"])
    failed = [name for name in order if any(name in each.record["failed"] for each in judged)]
    letters = dict(zip(failed, ascii_lowercase, strict=False))
    cells = []
    for each in judged:
        own = ",".join(letters[name] for name in each.record["failed"])
        if each.is_excluded:
            verdict = _HOLDS[each.record["theory_holds"]]
        elif each.has_limit:
            verdict = each.record["verdict"] + f" ({own})" * bool(own)
        else:
            verdict = NOT_TESTED if each.is_computed else "no prediction"
        cells.append("; ".join([verdict, *each.doubts]))
    names = Markup.joined(", ", [f"({letters[name]}) " + check_name(name) for name in failed])
    key = " A result that fails is no limit on the theory. The checks that fail are " + names + "."
    doubts = [f" {text}" for name, text in DOUBTS.items() if any(name in j.doubts for j in judged)]
    return cells, Markup.of(key if failed else "", *doubts)


def limit_table(
    limits: Sequence[Judged], places: list[Column], rows: list[Record], is_forecast: bool = False
) -> Table:
    """`rows` are for the CSV. Its caption says nothing of the model or the data."""
    level, (verdicts, key) = percent(limits[0].record["confidence"]), verdict_cells(limits)
    printed = [_printed(limit) | {"verdict": v} for limit, v in zip(limits, verdicts, strict=True)]
    symbols = list({str(limit.symbol): limit.symbol for limit in limits}.values())
    best = Markup(r"The best fit has its interval at $\Delta\chi^2 = 1$.")
    if any(isinstance(row["best"], Markup) for row in printed):
        best += " If it is not measured, brackets give that interval, less any end at a bound."
    local = Markup(r"The signal is its local significance, in standard deviations.")
    cutoff = "The cutoff is the lowest scale of an operator at the limit, in units of "
    optional = [
        Column("best", "Best fit", interval=("lower", "upper"), optional=1, note=best),
        Column("cutoff", "Cutoff", digits=2, optional=2, note=cutoff + Markup("$H$.")),
        Column("significance", "Signal", decimals=1, optional=3, note=local),
    ]
    heading = f"{level} interval" + (" of " + symbols[0] if len(symbols) == 1 else Markup())
    columns = [
        *places,
        *case_columns(limits),
        Column("interval", heading),
        *(
            column
            for column in (optional[1:2] if is_forecast else optional)
            if any(row[column.key] is not None for row in printed)
        ),
        Column("verdict", "Validity", repeat=True),
    ]
    allowed = "would be allowed, if there were no signal," if is_forecast else "are allowed"
    caption = Markup.of(
        *("The values of ", Markup.joined(" and ", symbols), f" that {allowed} at {level} "),
        *("confidence. Validity says whether the theory holds at the ends of that interval.", key),
    )
    if any(limit.is_excluded for limit in limits):
        caption += _ALL_EXCLUDED
    return Table(caption, rows, columns, "limits", printed)


def check_table(judged: Sequence[Judged], places: list[Column], rows: list[Record]) -> Table:
    """A line for each check of each limit."""
    judged = [each for each in judged if each.has_limit] or judged
    printed = [
        each.cells | check | {"check": check_name(name)}
        for each in judged
        for name, check in each.record["checks"].items()
    ]
    columns = [
        *places,
        *case_columns(judged),
        Column("check", "Check", repeat=True),
        Column("value", "Value", digits=2, each=True),
        Column("threshold", "Threshold", digits=2, each=True),
        Column("status", "Result", repeat=True),
    ]
    caption = (
        "The checks of validity. For a limit, each is at the worse end of its interval. The cutoff "
        "must lie above its threshold, and the others below theirs. A tuned theory is still "
        "consistent, so the tuning does not decide the verdict."
    )
    return Table(caption, rows, columns, "checks", printed)


def case_columns(judged: Sequence[Judged]) -> list[Column]:
    """Those in which the limits of one point differ."""
    either = "The counterterms are either fixed to zero, or free in the fit."
    columns = [
        Column("symbol", "Parameter", repeat=True, note="Each is limited with the other free."),
        Column("counterterms", "Counterterms", repeat=True, note=either),
    ]
    return [c for c in columns if len({str(each.cells[c.key]) for each in judged}) > 1]


def _printed(limit: Judged) -> Record:
    own = limit.record
    cutoff = own["checks"].get("cutoff", {}).get("value") or math.inf
    has_limit, nothing = limit.has_limit, "no limit" if limit.is_computed else None
    if limit.is_excluded:
        interval: str | Markup | None = _exclusion(own)
    else:
        interval = _allowed(limit) if has_limit else nothing
    return limit.cells | {
        "interval": interval,
        "best": _best(limit) if has_limit else None,
        **{side: limit.end(side) for side in ("lower", "upper")},
        "cutoff": cutoff if has_limit and math.isfinite(cutoff) else None,
        "significance": own["significance"],
    }


def _allowed(limit: Judged) -> Markup:
    """The interval, or its separate ranges if they are known, or else how many those are."""
    count = len(limit.record.get("limits", ()))
    if count > _MOST_RANGES:
        return Markup.of(f"{count} separate ranges")
    if count < 2:
        ends = [limit.end(side, "_limit") for side in ("lower", "upper")]
        return Markup(f"${rounding.interval(*ends)}$")
    ends = outcome.allowed_ends(limit.record)
    pieces = zip(ends[::2], ends[1::2], piece_figures(ends), strict=True)
    texts = [rounding.interval(lower, upper, count=figures) for lower, upper, figures in pieces]
    return Markup.joined(" or ", [Markup(f"${text}$") for text in texts])


def _exclusion(record: Record) -> Markup:
    if record["excess_chi_squared"] > 1:
        how_far = rf"\Delta\chi^2 \geq {rounding.alone(record['excess_chi_squared'])}"
    else:
        how_far = rf"\mathrm{{CL_s}} = {rounding.alone(record.get('best_cls', 0.0), 2)}"
    return Markup(f"all excluded, ${how_far}$")


def _best(limit: Judged) -> float | Markup:
    """A number, which the table sets with its errors, only if the data give it both of them."""
    kind, ends = outcome.best_is(limit.record), [limit.end("lower"), limit.end("upper")]
    finite = sum(map(math.isfinite, ends))
    if kind == outcome.MEASURED and finite == 2:
        return float(limit.record["best"])
    if not finite or kind == outcome.POOR:
        return Markup("not measured" if kind == outcome.MEASURED else kind)
    words = f"${rounding.alone(limit.record['best'])}$" if kind == outcome.MEASURED else kind
    return Markup(f"{words} (${rounding.interval(*ends)}$)")
