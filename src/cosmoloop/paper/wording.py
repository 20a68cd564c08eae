"""What the paper's tables share: their words for the mass, and the symbols in their text."""

import re

from cosmoloop.report.table import Markup

NU = Markup(r"$\nu$")
MASS = Markup(r"The field in the loop has the mass parameter $\nu = (m^2/H^2 - 9/4)^{1/2}$. ")
# The symbols in the names and notes of our checks, as CSV spells them and as LaTeX does.
_SYMBOLS = {
    r"\bnu = ([0-9.]+)j": r"\\nu = \1i",
    r"\bnu = ([0-9.]+)": r"\\nu = \1",
    r"\b(F_P|x) = ([0-9.]+)": r"\1 = \2",
    r"\bF_P\b|\|g\||(?<=interval of )g\b|^Y\b": r"\g<0>",
    r"\bf_NL\b": r"f_\\mathrm{NL}",
    r"(?<=Fisher )sigma": r"\\sigma",
    r"(?<![\w.])(-?[0-9.]+)e\+?(-?)0*([0-9]+)": r"\1\\times10^{\2\3}",
    r"(?<![\w.])[-+][0-9][0-9.]*[0-9]|^<|(?<=\()[-+]{3}": r"\g<0>",
}


def with_symbols(text: str) -> Markup:
    for pattern, formula in _SYMBOLS.items():
        if match := re.search(pattern, text):
            before, after = text[: match.start()], text[match.end() :]
            symbol = Markup(f"${match.expand(formula)}$")
            return with_symbols(before) + symbol + with_symbols(after)
    return Markup.of(text)
