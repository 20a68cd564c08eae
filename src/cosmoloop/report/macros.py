"""The numbers of the summary as LaTeX macros."""

from collections.abc import Iterator
from typing import Any

from cosmoloop.core.products import Record
from cosmoloop.report.table import latex, tex_name

_LOOK_UP = r"""% \cosmoloop{nu0.5/g/upper} is that entry of summary.json, in text or a formula.
\providecommand{\cosmoloop}[1]{\ifcsname cosmoloop/#1\endcsname\csname cosmoloop/#1\endcsname
  \else\PackageError{cosmoloop}{No number is called \detokenize{#1}}{}\fi}
"""


# The entries that are no result if their flag is set: they are only where the search ended.
_AT_BOUND = {
    "best": "best_at_bound",
    "lower": "lower_1sigma_at_bound",
    "upper": "upper_1sigma_at_bound",
    "lower_limit": "lower_at_bound",
    "upper_limit": "upper_at_bound",
}


def macros(entries: Record) -> str:
    """A file that defines each number and text in nested dictionaries under its path.

    A value that is only a bound of the search is set as a dash.
    """
    return _LOOK_UP + "".join(_definitions("cosmoloop", entries))


def _is_bound(record: Record, key: str) -> bool:
    if key in ("lower_2sigma", "upper_2sigma"):
        limit = key.replace("2sigma", "limit")
        return _is_bound(record, limit) and record[key] == record[limit]
    return key in _AT_BOUND and record.get(_AT_BOUND[key]) is True


def _definitions(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            is_bound = _is_bound(value, key)
            yield from _definitions(f"{name}/{tex_name(str(key))}", None if is_bound else item)
    elif not isinstance(value, list | tuple | bool):
        yield f"\\expandafter\\def\\csname {name}\\endcsname{{{latex(value)}}}\n"
