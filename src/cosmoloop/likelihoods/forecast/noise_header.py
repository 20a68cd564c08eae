"""Which spectra the words in a noise file's header speak of."""

import re
from collections.abc import Iterable

TT, EE, BB = "TT", "EE", "BB"
DESCRIPTIONS = {
    TT: "the temperature",
    EE: "the polarization",
    BB: "B modes",
    "TE": "a cross spectrum",
    "yy": "the Compton y",
    "kk": "lensing",
}

_MULTIPOLE = re.compile(r"ells?|l|ℓ|multipoles?")
# Whole names of columns. PP may also be the lensing potential, so EE is preferred to it.
_NOISE = r"(n(l|ell)?|noise)?"
_PLAIN_NAMES = {
    TT: [re.compile(rf"{_NOISE}(tt?|temp)")],
    EE: [re.compile(rf"{_NOISE}(ee?|pol)"), re.compile(rf"{_NOISE}pp?")],
    "TE": [re.compile(rf"{_NOISE}(te|tb|eb)")],
}
_WORDS = {
    TT: r"([ncd](l|ell)?)?tt|temperatures?|cmb t",
    EE: r"([ncd](l|ell)?)?ee|polari[sz]ations?|cmb e|e modes?",
    BB: r"([ncd](l|ell)?)?bb|cmb b|b modes?",
    "yy": r"([ncd](l|ell)?)?yy|compton y",
    "kk": r"([ncd](l|ell)?)?kk|n ?(l|ell)? ?dd|kappa|convergence|n lensing",
}
# Phrases in which such a word does not say what the file holds.
_ASIDES = re.compile(
    r"\b(thermodynamic|antenna|brightness) temperature|temperature units?"
    r"|\b(no|not|without) (temperature|polari[sz]ation|tt|ee|bb|[eb] modes?)\b"
    r"|(?<=\bb mode) polari[sz]ation|\bpolari[sz]ation(?= bb\b)"
)


def bare_name(name: str) -> str:
    """A column's name without its markup or its unit."""
    return re.sub(r"[(\[].*|[\s_^${}\\]", "", name.lower())


def is_multipole(name: str) -> bool:
    is_factor = re.search(r"\+\s*1", name) is not None  # as in l(l+1) N_l / 2 pi
    return _MULTIPOLE.fullmatch(bare_name(name)) is not None and not is_factor


def names_multipole(names: Iterable[str]) -> bool:
    return any(map(is_multipole, names))


def is_rescaled(name: str) -> bool:
    """Whether the column holds D_l = l (l + 1) N_l / 2 pi."""
    return bool(re.match(r"d(l|ell)", bare_name(name)) or re.search(r"l\s*\+\s*1", name.lower()))


def spectra_in(text: str) -> list[str]:
    """The spectra that a text mentions, in the order of their first mention."""
    words = _ASIDES.sub(" ", " ".join(re.findall(r"[a-z]+", text.lower())))
    matches = {name: re.search(rf"\b({pattern})\b", words) for name, pattern in _WORDS.items()}
    starts = {name: match.start() for name, match in matches.items() if match}
    return sorted(starts, key=starts.__getitem__)


def spectrum_of(name: str) -> str | None:
    """The spectrum in the column of this name, if the name says."""
    for spectrum, patterns in _PLAIN_NAMES.items():
        if any(pattern.fullmatch(bare_name(name)) for pattern in patterns):
            return spectrum
    mentioned = spectra_in(name)
    return mentioned[0] if len(mentioned) == 1 else None


def columns_named(spectrum: str, names: dict[int, str]) -> list[int]:
    """The columns whose names say TT, or EE. A plain `N_TT` is preferred to `TT_signal`."""
    for pattern in _PLAIN_NAMES[spectrum]:
        if numbers := [n for n, name in names.items() if pattern.fullmatch(bare_name(name))]:
            return numbers
    return [number for number, name in names.items() if spectrum_of(name) == spectrum]
