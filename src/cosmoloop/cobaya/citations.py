"""What to cite for a chain: cosmoloop, the paper that it reproduces, and the data."""

from collections.abc import Mapping
from typing import Any

from cosmoloop import __version__
from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import held_warnings
from cosmoloop.likelihoods import registry

_PAPER = "On the Numerical Integration of One-Loop Cosmological Collider Signals"
_BIBTEX = f"""\
@misc{{cosmoloop,
    author = "{{The cosmoloop developers}}",
    title = "{{cosmoloop}}",
    note = "Version {__version__}"
}}

@unpublished{{HerderscheeLu,
    author = "Herderschee, Aidan and Lu, Qianshu",
    title = "{{{_PAPER}}}",
    note = "Preprint MIT-CTP/6107, with an appendix with Michael Borinsky"
}}"""


def citation(options: Mapping[str, Any]) -> list[str]:
    """In plain words, for the likelihood with these options."""
    works = [f"cosmoloop {__version__}", f"A. Herderschee and Q. Lu, {_PAPER}, MIT-CTP/6107"]
    try:
        entry = registry.find(options.get("data"))
        settings = options.get("settings")
        with held_warnings():  # Building the likelihood gives the same warnings and errors.
            data = entry.cite(entry.settings(settings if isinstance(settings, Mapping) else None))
    except InputError:
        return works
    return [*works, data] if data else works


def description(options: Mapping[str, Any]) -> str:
    """A sentence for a paper, which cites the entries of `bibtex` that this run uses."""
    entry = registry.find(options.get("data"))
    data = "; ".join(citation(options)[2:])
    if entry.bibtex:
        key = entry.bibtex.partition("{")[2].partition(",")[0]
        data = f"{data} \\cite{{{key}}}"
    return (
        f"The bispectrum was computed with cosmoloop {__version__} "
        rf"\cite{{cosmoloop,HerderscheeLu}}, and compared with its likelihood {entry.name}"
        + (f" ({data})." if data else ".")
    )


def bibtex() -> str:
    """Cobaya asks for it with no options, so it has the entries of all the data."""
    of_data = dict.fromkeys(entry.bibtex for entry in registry.entries().values() if entry.bibtex)
    return "\n\n".join([_BIBTEX, *of_data])
