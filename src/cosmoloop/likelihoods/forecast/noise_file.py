"""Noise curves from a text file: N_l in square microkelvin, with the beam divided out."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.templates.table_file import read_content
from cosmoloop.templates.table_text import Layout, TextTable

ARCMIN = np.pi / (180 * 60)

_ADVICE = (
    "It needs the columns ell, TT and EE, where the noise is N_l in square microkelvin, with the "
    "beam divided out and no factor l (l + 1) / 2 pi"
)
_MULTIPOLE = re.compile(r"ells?|l|ℓ|multipoles?")
_FIELDS = re.compile(r"(n(l|ell)?|noise)?tt?"), re.compile(r"(n(l|ell)?|noise)?(ee?|pp?)")


def read_noise(path: Path, only: int | None = None) -> tuple[Floats, Floats]:
    """The multipoles, and the noise [T or E, multipole], which is infinite for a missing field.

    A file for `only` one of the fields has it in its second column, unless a header says otherwise.
    """
    content = read_content(path.expanduser())
    if not isinstance(content, bytes):
        raise InputError(f"the noise curves in {path} must be text. {_ADVICE}")
    table = TextTable(path, content, Layout(2, _ADVICE, _names_multipole, _names_multipole))
    keys = list(map(_key, table.names))
    if any(re.match(r"d(l|ell)", key) for key in keys):
        raise InputError(f"{path} seems to hold D_l. {_ADVICE}")
    first = next((i for i, key in enumerate(keys) if _MULTIPOLE.fullmatch(key)), 0)
    places = [next((i for i, k in enumerate(keys) if f.fullmatch(k)), None) for f in _FIELDS]
    if only is not None:
        second = None if places[1 - only] == 1 else 1
        places[only], places[1 - only] = second if places[only] is None else places[only], None
    elif places == [None, None] and len(keys) <= 3 and not any(keys[2:]):
        places = [1, 2 if len(keys) == 3 else None]
    if places == [None, None] or len(keys) < 2:
        raise InputError(
            f"no header says which columns of {path} hold TT and EE. {_ADVICE}. Two files may hold "
            "one field each, in their second column: give polarization_noise_file too"
        )
    curves = {}
    for field, place in enumerate(places):
        for (noise, ell), lines, _ in [] if place is None else table.blocks([place], first, True):
            for line in lines[~(noise >= 0) | ~(ell >= 0) | ~np.isfinite(ell)][:1]:
                raise InputError(f"{path}, line {line}: a number is negative or missing")
            curves[field] = noise
    if not curves or len(np.unique(ell)) < max(len(ell), 2) or ell.max() < 10:
        raise InputError(f"{path} must give each multipole once, and reach l = 10. {_ADVICE}")
    top = int(ell.argmax())
    if 0 < top < len(ell) - 1 and ell[top] < 1000 and ell[top + 1] < min(10, ell[top] / 10):
        raise InputError(
            f"{path}, line {lines[top + 1]}: l falls from {ell[top]:g} to {ell[top + 1]:g}. Write "
            "the multipoles with no mark between the thousands"
        )
    order = np.argsort(ell)
    found = np.array([curves.get(field, np.full(len(ell), np.inf))[order] for field in (0, 1)])
    depth = np.sqrt(found[found > 0].min(initial=np.inf)) / ARCMIN
    if not 1e-3 < depth < 1e4:
        raise InputError(
            f"the least noise in {path} would be {depth:.2g} microkelvin arcmin, so its unit seems "
            f"to be wrong. {_ADVICE}"
        )
    return ell[order], found


def _key(name: str) -> str:
    return re.sub(r"[(\[].*|[\s_^${}\\]", "", name.lower())


def _names_multipole(names: Iterable[str]) -> bool:
    return any(_MULTIPOLE.fullmatch(_key(name)) for name in names)
