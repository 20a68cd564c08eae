"""A model's names as a journal sets them: `g1^3` as g_1^3, and `s.nu` as the mass m/H."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.spelling import GREEK, name_key, names_in, plain_name, with_usual_letters
from cosmoloop.report.dimensions import coefficient_dimensions
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup

_SPELT_OUT = {letter: name for name, letter in GREEK.items()}
# The other Greek letters look like Latin ones, and have no command.
_COMMANDS = {name for name in GREEK if name.islower() and name != "omicron"} | {
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"),
    *("varepsilon", "varphi", "vartheta", "varrho", "ell"),
}
_ACCENTS = {"tilde": "tilde", "hat": "hat", "bar": "bar", "cal": "mathcal", "bf": "mathbf"}
_CUSTOMARY = {"cs": "c_s", "lam": "lambda", "fnl": "f_NL"}
_SCALES = dict.fromkeys(["Lambda", "rho", "M"], 1)  # energies by custom, unless the model differs
_OPERATORS = {
    "dt": r"\dot#1",
    "grad": r"\nabla#1\cdot\nabla#2",
    "gradient": r"\partial_i#1\,#2_i",
    "hessian": r"\partial_i\partial_j#1\,#2_{ij}",
    "FFdual": r"F\tilde{F}",
    "axial": r"\partial_\mu#1\,\bar#2\gamma^\mu\gamma^5#2",
}
_FACTOR = re.compile(r"(\[[^]]*\]|\w+\((?:[^()]|\(\w+\))*\)|[^\s^]+)(?:\^(\d+))?")
_IN_PROSE = re.compile(
    r"(\[[^]]*[_^ ][^]]*\](?:\^\d+)?|(?<![\w.])\d(?:\.\d+)?e[-+]\d+|phi F Fdual)"
)
# The name of the symbol for each number of a field or an interaction, and its dimension of mass.
_NUMBERS = {
    "nu": ("nu", 0),
    "mass": ("m", 1),
    "mass_squared": ("m", 2),
    "sound_speed": ("c", 0),
    "chemical_potential": ("kappa", 1),
    "frequency": ("omega", 1),
}


def formula(name: str) -> str | None:
    """For use between dollar signs. None if the name has letters that a formula cannot hold."""
    stem = name.rstrip("'")
    primes = r"\prime" * (len(name) - len(stem))
    stem = re.sub(r"\[([0-9,]+)\]$", lambda match: "_" + match[1].replace(",", "_"), stem)
    spelt = "".join(f"_{_SPELT_OUT[c]}_" if c in _SPELT_OUT else c for c in stem)
    if not re.fullmatch(r"\w*[A-Za-z]\w*", spelt, re.ASCII):
        return None
    base, *rest = re.findall("[A-Za-z]+|[0-9]+", _CUSTOMARY.get(spelt, spelt))
    symbol = _word(base)
    while rest and rest[0] in _ACCENTS:
        symbol = rf"\{_ACCENTS[rest.pop(0)]}{{{symbol}}}"
    if rest:
        symbol += f"_{{{','.join('*' if word == 'star' else _word(word) for word in rest)}}}"
    return f"{symbol}^{{{primes}}}" if primes else symbol


def _key(name: str) -> str:
    """What the transliterations of a name share. Anything else is itself."""
    with suppress(InputError):
        return name_key(with_usual_letters(plain_name(name)))
    return name


def _word(word: str) -> str:
    if word in _COMMANDS:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


@dataclass(frozen=True)
class Symbols:
    """`model` is what the user wrote, as under `models: NAME:`. Its `labels` always win."""

    model: Mapping[str, Any]

    @property
    def labels(self) -> Mapping[str, str]:
        return self.model.get("labels") or {}

    def _label(self, name: str) -> Markup | None:
        spellings = (
            [name] if name in self.labels else [n for n in self.labels if _key(n) == _key(name)]
        )
        return Markup(self.labels[spellings[0]]) if spellings else None

    def bare(self, name: str) -> Markup:
        """Without units."""
        if label := self._label(name):
            return label
        if conjugate := re.fullmatch(r"conj\((.*)\)", name):
            return raised(self.bare(conjugate[1]), "*")
        if (part := re.fullmatch(r"(Re|Im)\((\w+)\)", name)) and self.bare(part[2]).formula:
            return Markup(rf"${{{self.bare(part[2]).formula}}}_\mathrm{{{name[0]}}}$")
        owner, _, key = name.rpartition(".")
        if key in _NUMBERS and owner:
            own = formula(_NUMBERS[key][0]) or ""
            index = "s" if owner == "inflaton" else self._index(owner, always=own == "c")
            own += f"_{{{index}}}" * bool(index) + "^2" * (key == "mass_squared")
            return Markup(f"${own}$")
        return Markup(f"${found}$") if (found := formula(name)) else Markup.of(name)

    def of(self, name: str) -> Markup:
        """In units of H, where the model shows what dimension it has."""
        symbol, dimension = self.bare(name), self._dimensions.get(_key(name), 0)
        if self._label(name) or not dimension or not symbol.formula:
            return symbol
        unit = "H" + f"^{{{abs(dimension)}}}" * (abs(dimension) > 1)
        joint = "/" if dimension > 0 else r"\,"
        return Markup(f"${symbol.formula}{joint}{unit}$")

    def term(self, name: str) -> Markup:
        """A product of couplings, such as "g1^3 h", or of operators, such as "[phi_t s^2]^3"."""
        if name in self.labels or name == "signal" or not self.model:
            return Markup(self.labels[name]) if name in self.labels else Markup.of(name)
        parts = [raised(self._factor(base), power) for base, power in _FACTOR.findall(name)]
        if all(part.formula for part in parts):
            return Markup("$" + r"\,".join(part.formula for part in parts) + "$")
        return Markup.joined(" ", parts)

    def _factor(self, name: str) -> Markup:
        if (axion := re.fullmatch(r"\[1/f of (\w+)\]", name)) and self.bare(axion[1]).formula:
            return Markup(f"$[1/f_{{{self.bare(axion[1]).formula}}}]$")
        if name.startswith("["):
            inner = self.term(name[1:-1])
            return Markup(f"$[{inner.formula}]$") if inner.formula else Markup.of(name)
        names = [n for f in self.model.get("fields") or {} for n in (f, f"Re({f})", f"Im({f})")]
        fields = {"phi": r"\phi"} | {own: self.bare(own).formula for own in names}
        if (call := re.fullmatch(r"(\w+)\((.*)\)", name)) and call[1] in _OPERATORS:
            symbols = [fields.get(each.strip()) for each in call[2].split(",")]
            form = _OPERATORS[call[1]].replace("#1", f"{{{symbols[0]}}}")
            if all(symbols):
                return Markup("$" + form.replace("#2", f"{{{symbols[-1]}}}") + "$")
        if name.endswith("_t") and fields.get(name[:-2]):
            return Markup(rf"$\dot{{{fields[name[:-2]]}}}$")
        if name.startswith("grad_") and fields.get(name[5:]):
            return Markup(rf"$(\nabla{{{fields[name[5:]]}}})$")
        return self.bare(name)

    def prose(self, note: str) -> Markup:
        """A sentence of ours, with its operators and its powers of ten typeset."""
        parts = _IN_PROSE.split(note)
        return Markup.of(*(self._set(part) if i % 2 else part for i, part in enumerate(parts)))

    def _set(self, part: str) -> Markup:
        if part.startswith("phi"):
            return Markup(rf"$\phi {_OPERATORS['FFdual']}$")
        return self.term(part) if part[0] == "[" else Markup(f"${rounding.alone(float(part))}$")

    def field_of(self, name: str) -> str | None:
        """The first field whose nu is this parameter."""
        return next((owner for owner, key in self._uses.get(_key(name), ()) if key == "nu"), None)

    def mass_offset(self, field: str) -> float:
        """m^2 - nu^2."""
        spin = float(self.model["fields"][field].get("spin") or 0)
        return (spin - 0.5) ** 2 if spin else 2.25

    def _index(self, owner: str, always: bool) -> str:
        """Nothing if no other could be meant."""
        fields = self.model.get("fields") or {}
        if (
            not always
            and len(fields if owner in fields else self.model.get("interactions") or ()) == 1
        ):
            return ""
        return self.bare(owner).formula or formula(owner) or ""

    @cached_property
    def _uses(self) -> dict[str, list[tuple[str, str]]]:
        """For each name of a parameter, the fields' and interactions' numbers that equal it."""
        entries = {"inflaton": self.model.get("inflaton")}
        entries |= {**(self.model.get("interactions") or {}), **(self.model.get("fields") or {})}
        uses: dict[str, list[tuple[str, str]]] = {}
        for owner, entry in entries.items():
            for key in _NUMBERS if isinstance(entry, Mapping) else ():
                uses.setdefault(f"{owner}.{key}", []).append((owner, key))
                if isinstance(given := dict(entry or {}).get(key), str):
                    uses.setdefault(_key(given.strip()), []).append((owner, key))
        return uses

    @cached_property
    def _dimensions(self) -> dict[str, int]:
        found = {name: _NUMBERS[uses[0][1]][1] for name, uses in self._uses.items()}
        given = self.model.get("ties") or {}
        ties = {_key(name): _key(str(tie).strip()) for name, tie in given.items()}
        words = [_key(name) for tie in given.values() for name in names_in(tie)]
        for spelling, dimension in coefficient_dimensions(self.model).items():
            found.setdefault(name := _key(spelling), dimension)
            if words.count(ties.get(name, "")) == 1:  # another tie may take it as a pure number
                found.setdefault(ties[name], dimension)
        return (_SCALES if self.model.get("lagrangian") else {}) | found


def size_of(symbol: Markup) -> Markup:
    return Markup(f"$|{symbol.formula}|$") if symbol.formula else "|" + symbol + "|"


def raised(symbol: Markup, power: str | None) -> Markup:
    if not symbol.formula or not power and symbol.formula.startswith((r"\partial", r"\nabla")):
        return symbol + Markup(f"$^{{{power}}}$" if power else "")
    if not power and re.fullmatch(r"[^/+\- ]*\\prime\}", symbol.formula):
        return symbol
    is_simple = symbol.formula[0] == "[" or not re.search(r"[/+\-^ ]|\\(frac|,)", symbol.formula)
    base = symbol.formula if is_simple else f"({symbol.formula})"
    return Markup(f"${base}^{{{power}}}$" if power else f"${base}$")
