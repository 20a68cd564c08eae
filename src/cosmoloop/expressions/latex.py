"""The commands of LaTeX that a formula may hold, and what to write in place of the others."""

import re
from difflib import get_close_matches

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.expressions.letters import GREEK, VARIANTS


def _commands(names: str) -> list[str]:
    return [f"\\{name}" for name in names.split()]


LETTERS = {f"\\{name}": letter for name, letter in (GREEK | VARIANTS).items()}
LETTERS |= {name: name[1:] for name in _commands("vartheta varrho varsigma varpi varkappa ell")}
LETTERS |= {r"\hbar": "hbar", r"\imath": "i"}
SIGNS = {
    **dict.fromkeys(_commands("cdot times ast"), "*"),
    **dict.fromkeys(_commands("supset ni equiv simeq approx") + ["⊃", "∋", "≡"], "="),
    **dict.fromkeys(_commands("dots ldots cdots"), "..."),
    **dict.fromkeys(_commands("dagger dag"), "†"),
    **dict.fromkeys(_commands("vert mid"), "|"),
    **{r"\{": "(", r"\}": ")", r"\lbrace": "(", r"\rbrace": ")", r"\lbrack": "[", r"\rbrack": "]"},
    **{r"\partial": "∂", r"\nabla": "∇", r"\prime": "'", r"\div": "/", r"\_": "_"},
    r"\star": "⋆",
}
FRACTIONS = _commands("frac tfrac dfrac cfrac nicefrac")
FUNCTIONS = _commands("exp log ln sin cos tan sinh cosh tanh")
PROSE = _commands("text textrm textnormal textit mbox")
UPRIGHT = [*PROSE, *_commands("mathrm operatorname mathit mathsf")]
FONT_SWITCHES = _commands("rm it sf tiny scriptsize small scriptstyle scriptscriptstyle")
# Each makes another name, which ends in this word.
ACCENTS = {
    **dict.fromkeys(_commands("tilde widetilde"), "tilde"),
    **dict.fromkeys(_commands("bar overline"), "bar"),
    **dict.fromkeys(_commands("hat widehat"), "hat"),
    **dict.fromkeys(_commands("mathcal cal mathscr"), "cal"),
    **dict.fromkeys(_commands("mathbf bf bm boldsymbol"), "bf"),
    **{r"\vec": "vec", r"\check": "check", r"\mathfrak": "frak", r"\mathbb": "bb"},
}
# What else a subscript may hold, as part of a name.
LABELS = {
    **{"*": "star", "⋆": "star", "+": "plus", "-": "minus", ",": "_", "^": ""},
    **{name: name[1:] for name in _commands("pm mp perp parallel max min inf infty dot odot")},
}

SPACES = [*_commands(", ; : > quad qquad thinspace enspace hfill"), "~"]
SIZES = _commands("left right middle") + [
    size + side for size in _commands("big Big bigg Bigg") for side in ("", "l", "r", "m")
]
LAYOUT = _commands("! [ ] ( ) nonumber notag displaystyle textstyle boxed ensuremath")
LAYOUT_WITH_ARGUMENT = _commands("label tag begin end hspace phantom vphantom color textcolor")

_KNOWN = {
    *(*LETTERS, *SIGNS, *FRACTIONS, *FUNCTIONS, *UPRIGHT, *FONT_SWITCHES, *ACCENTS),
    *(*SPACES, *SIZES, *LAYOUT, *LAYOUT_WITH_ARGUMENT),
    *_commands("sqrt dot over lvert rvert"),
}
_ADVICE = {
    "ddot dddot Box square triangle": "A field may have one derivative at most",
    "int": "Give the Lagrangian alone, without the integral and its measure",
    "sum prod": "Write the terms out, or give the field `copies`",
    "pm mp": "Choose one sign",
    "langle rangle": "Give the expectation value a name, such as v",
    "slashed not": "A fermion may couple only as axial(phi, psi)",
    "wedge": r"Write F \tilde F or FFdual(A)",
    "Re Im": "Write (c + conj(c))/2 for a real part, and (c - conj(c))/(2 i) for an imaginary one",
    "cot sec csc coth sech": "Write it with sin, cos, sinh or cosh",
    "arcsin arccos arctan": "Write its series, or give its value a name",
    "sim propto to rightarrow": "Give only the formula itself",
    "infty": "Every number must be finite",
    "underbrace overbrace": "Leave it out, with its label",
    "|": "Write |x| for a modulus",
}
# What Python and YAML make of a backslash and a letter, between plain quotes.
_ESCAPES = {"\a": "a", "\b": "b", "\f": "f", "\n": "n", "\r": "r", "\t": "t", "\v": "v"}
_ESCAPES |= {"\x1b": "e", "\u2028": "L", "\u2029": "P", "\x85": "N"}
_ESCAPED = re.compile(f"([{''.join(_ESCAPES)}])([A-Za-z]+)")
_QUOTING = 'Write r"..." in Python, and single quotes in YAML'


def is_known(command: str) -> bool:
    return command in _KNOWN


def unknown(command: str) -> InputError:
    """The refusal of a command that is not read."""
    advice = [text for names, text in _ADVICE.items() if command in _commands(names)]
    shorter = [command[:end] for end in range(min(len(command) - 1, 12), 2, -1)]
    start = next((each for each in shorter if is_known(each)), None)
    near = get_close_matches(command[:40], sorted(_KNOWN), 1, 0.8)
    if advice:
        return InputError(f"the command {command} is not supported. {advice[0]}")
    if near:
        hint = f"Did you mean {near[0]}? "
    else:
        hint = f"Is a space missing after {start}? " if start else ""
    return InputError(
        f"the command {command[:40]} is not known. {hint}If it is a macro, write out what it "
        r"stands for. A parameter is a name such as M, \Lambda or M_{\rm Pl}"
    )


def check_escapes(text: str) -> None:
    r"""Refuse a command whose backslash was taken for an escape, as in "\frac" with no r."""
    doubt = ""
    for match in _ESCAPED.finditer(text):
        command = f"\\{_ESCAPES[match[1]]}{match[2][:40]}"
        if match[1] in "\n\r\t" and (not is_known(command) or command == r"\ni"):
            continue
        cause = f"{match[0][:41]!r} is what {command} becomes if its backslash is read as an escape"
        if command == r"\nu" and not text.endswith(("_", "^", "{", r"\mu"), 0, match.start()):
            doubt = f"A line starts with u, and {cause}. {_QUOTING}, if that is meant."
        else:
            raise InputError(f"{cause}. {_QUOTING}")
    if doubt:
        warn(doubt)
