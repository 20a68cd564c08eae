"""The numbers of the summary as LaTeX macros."""

from collections.abc import Iterator
from typing import Any

from cosmoloop.core.products import Record
from cosmoloop.report.table import latex, tex_name

_LOOK_UP = r"""% \cosmoloop{nu0.5/g/upper} is that entry of summary.json, in text or a formula.
\providecommand{\cosmoloop}[1]{\ifcsname cosmoloop/#1\endcsname\csname cosmoloop/#1\endcsname
  \else\PackageError{cosmoloop}{No number is called \detokenize{#1}}{}\fi}
"""


def macros(entries: Record) -> str:
    """A file that defines each number and text in nested dictionaries under its path."""
    return _LOOK_UP + "".join(_definitions("cosmoloop", entries))


def _definitions(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _definitions(f"{name}/{tex_name(str(key))}", item)
    elif not isinstance(value, list | tuple | bool):
        yield f"\\expandafter\\def\\csname {name}\\endcsname{{{latex(value)}}}\n"
