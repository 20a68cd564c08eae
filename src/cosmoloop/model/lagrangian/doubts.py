"""Parameters that were probably not meant as such. They stay parameters, and get a warning."""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from cosmoloop.expressions.formula import Formula, has_default
from cosmoloop.expressions.letters import GREEK, VARIANTS
from cosmoloop.expressions.spelling import SPEED, essence, name_key, with_usual_letters
from cosmoloop.model.field_names import INFLATON
from cosmoloop.model.lagrangian.factors import base_of, fields_in, has_fields, numerators, order

_FUNCTIONS = re.compile(r"(?i:re|im|tr|cot|sec|csc|coth|sech|erf|log10|a(rc)?(sin|cos|tan)h?)")
_USUAL_FIELDS = "theta|chi|sigma|psi|pi|zeta|varphi|Phi"
_OF_A_FIELD = re.compile(
    rf"grad_(\w+)|(\w+?)_?dot|dot_(\w+)|({_USUAL_FIELDS})_t|d_?({_USUAL_FIELDS})"
)
_SINGLE_FIELDS = "field", "fluctuation_dot", "dt"
_USUAL_PARAMETERS = {"cs", "eps", "mass", *GREEK, *VARIANTS}


def doubts(terms: Sequence[Formula], fields: Collection[str], meant: Collection[str]) -> list[str]:
    """A sentence for each. The names that are `meant` are in the fields' own formulas."""
    unused = [name for name in fields if name not in fields_in(*terms)]
    sentences: dict[str, str] = {}
    for term in _summands(terms):
        for name in term.names[:100]:
            if name in sentences or name == SPEED or has_default(name):
                continue
            advice = _of_spacetime(name, term)
            if not advice and name not in meant:
                advice = _of_a_derivative(name) or _of_a_field(
                    name, term, [INFLATON, *fields], unused
                )
            if advice:
                sentences[name] = f"In {term.text[:80]}, {name} is read as a parameter. {advice}."
    return list(sentences.values())


def _summands(terms: Sequence[Formula]) -> Iterator[Formula]:
    for term in terms:
        yield from _summands(term.arguments) if term.kind == "hermitian" else [term]


def _of_spacetime(name: str, term: Formula) -> str:
    if name == "t":
        return (
            "If it is the time: no coefficient may depend on that. An operator exp(i w t) O is "
            "one of `interactions` with a `frequency`, and a complex field has a "
            "`chemical_potential`. Otherwise give it another name"
        )
    if name == "a" and _is_scale_factor(term):
        return (
            "If it is the scale factor, leave it out: the action has its a^3, and each gradient "
            "its 1/a, already. Otherwise give it another name"
        )
    if name_key(name) in ("eta", "tau") and _is_conformal_time(name, term):
        return (
            "If it is conformal time: write the Lagrangian in cosmic time, without the scale "
            "factor, and with constant coefficients. Otherwise give it another name"
        )
    if name == "g" and any(node.kind == "sqrt" and _is_minus(node, "g") for node in term.walk()):
        return "If it is the metric's determinant, leave sqrt(-g) out: the action has it already"
    if name_key(name) == "pi_c":
        return "If it is the inflaton's fluctuation: only its derivatives may appear, as in phi_t"
    if name == "H_cal":
        return "If it is the conformal Hubble rate, write the Lagrangian in cosmic time, with H = 1"
    if re.fullmatch(r"phi_?0", name_key(with_usual_letters(name))):
        return "If it is the inflaton's background: that rolls, and only its speed -P_sr may appear"
    return ""


def _is_minus(root: Formula, name: str) -> bool:
    own = Formula("name", value=name)
    return root.arguments[0] in (own * -1, Formula("abs", (own,)))


def _is_scale_factor(term: Formula) -> bool:
    """A plain coefficient, as in a s^3 + b s^4, is not."""
    a = Formula("name", value="a")
    for node in term.walk():
        below = numerators(node.arguments[1]) if node.kind == "divide" else []
        if a in below or (node.kind in ("power", "log") and a in numerators(node.arguments[0])):
            return True
    return False


def _is_conformal_time(name: str, term: Formula) -> bool:
    """As in (-eta)^n, log(-k tau), exp(i k tau), 1/(H eta) and eta^2 grad_phi^2."""
    time, has_gradient = Formula("name", value=name), any(n.kind == "grad" for n in term.walk())
    for node in term.walk():
        if node.kind in ("power", "log", "exp", "sin", "cos"):
            factors = numerators(node.arguments[0])
            is_alone = len(factors) == 1 and node.arguments[0].kind != "divide"
            is_gradients = node.kind == "power" and has_gradient
            if time in factors and not has_fields(node) and (not is_alone or is_gradients):
                return True
        if node.kind == "divide":
            below = set(map(base_of, numerators(node.arguments[1])))
            if {time, Formula("name", value="H")} <= below:
                return True
    return False


def _of_a_derivative(name: str) -> str:
    if _FUNCTIONS.fullmatch(name):
        return "It is no known function. Write it with conj, sqrt, exp, log, sin, cos and the like"
    if match := _OF_A_FIELD.fullmatch(name_key(name)):
        field = match[match.lastindex or 0]
        return f"If it is a derivative: {field} is not among the fields, and the inflaton is phi"
    return ""


def _of_a_field(name: str, term: Formula, fields: Sequence[str], unused: Sequence[str]) -> str:
    factors = numerators(term)
    bases, own = list(map(base_of, factors)), Formula("name", value=name)
    if own not in bases:
        return ""
    after = factors[bases.index(own) + 1 :]
    is_last = not any(map(has_fields, after))  # so that it stands where a field would
    is_linear = order(factors) == 1 and any(base.kind in _SINGLE_FIELDS for base in bases)
    is_misplaced = is_last or is_linear
    key = name_key(name)
    for field in fields:
        if advice := _run_together(name, field, is_misplaced):
            return advice
        forms = {essence(field): field, f"{essence(field)}t": f"{field}_t"}
        bare = essence(re.sub("_(tilde|hat|bar|cal|bf)", "", key))
        near = [form for form in forms if form.lower() == bare.lower()]
        near = near or get_close_matches(bare[:40], [f for f in forms if len(f) > 3], 1, 0.8)
        is_labelled = key.endswith(f"_{name_key(field)}")  # as in m_sigma
        if near and not is_labelled and (is_misplaced or field in unused):
            return f"If the field {field} is meant, write {forms[near[0]]}"
    if unused and is_last and (is_linear or re.fullmatch(_USUAL_FIELDS, key)):
        return f"If it is a field: the fields are {', '.join(fields)}, and {unused[0]} is not used"
    return ""


def _run_together(name: str, field: str, is_misplaced: bool) -> str:
    """As in gs, lambda_3s, gphi_t and s3."""
    key, own = name_key(name), name_key(field)
    if key in _USUAL_PARAMETERS:
        return ""
    for ending in f"{own}_t", own:
        start = key.removesuffix(ending)
        if start in (key, "") or start.endswith("_"):
            continue
        if is_misplaced or ending != own or re.search("_[0-9]$", start):
            return f"For a product, write {start} {ending}"
    if is_misplaced and re.fullmatch(f"{re.escape(own)}[2-9]", key):
        return f"For a power, write {own}^{key[-1]}"
    return ""
