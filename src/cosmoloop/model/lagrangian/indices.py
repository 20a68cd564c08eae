"""Pair the indices of a Lagrangian's factors, as in ∂_μ x ∂^μ y, d_i phi A_i or F_μν F̃^μν.

The parser marks each factor that has an index as a node of the kind "indexed". None is left here.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.formula import Formula, product
from cosmoloop.model.field_names import INFLATON

CONTRACTIONS = {1: "gradient", 2: "hessian"}  # by the spin
LORENTZ = "mu", "nu", "alpha", "beta", "rho", "sigma", "lambda", "kappa"
SPATIAL = "i", "j", "k", "l"
CONFORMAL = "eta", "tau"
PHI = Formula("field", value=INFLATON)

_ADVICE = {
    "fluctuation": "δφ needs a derivative of its own. Write phi_t, grad_phi^2 or (∂ δφ)^2",
    "gradients": "it has a second derivative, whose indices must pair up as in d_i d_j phi h_ij",
    "spinning": "the indices of a field must pair up as in d_i phi A_i, or as in d_i d_j phi h_ij",
    "metric": "the metric must join two derivatives, as in g^{μν} ∂_μ x ∂_ν y",
    "strength": r"a field strength may appear only as F_{μν} \tilde F^{μν}, which is FFdual(A)",
    "current": "an axial current may be contracted only with ∂_μ phi, as in axial(phi, psi)",
}
_ADVICE["dual"] = _ADVICE["strength"]


class Indexed(NamedTuple):
    """`kind` is "vector" or a key of `_ADVICE`. A derivative with no index has an empty one."""

    kind: str
    indices: tuple[str, ...] = ()
    is_upper: bool = False

    def on(self, *arguments: Formula) -> Formula:
        return Formula("indexed", arguments, self)


FLUCTUATION_NODE = Indexed("fluctuation").on(PHI)


@dataclass
class _Product:
    """A product whose `loose` factors have indices that are not yet paired."""

    factors: list[Formula]
    loose: list[Formula]

    def times(self, *others: Formula) -> Formula:
        return product([*self.factors, *others])


def contracted(formula: Formula) -> Formula:
    """The same formula, with products of derivatives and with operators for its indices."""
    return _closed(formula) if any(node.kind == "indexed" for node in formula.walk()) else formula


def _closed(node: Formula) -> Formula:
    return _without_indices(_opened(node), node.text)


def _without_indices(whole: _Product, text: str) -> Formula:
    if not whole.loose:
        return replace(whole.times(), text=text)
    for each in whole.loose:
        if each.value.kind != "vector":
            raise InputError(_ADVICE[each.value.kind])
    indices = sorted({each.value.indices[0] for each in whole.loose} - {""})
    if set(indices) & set(CONFORMAL):
        raise _conformal_time()
    if len(indices) > 1:
        raise InputError(
            f"its derivatives have the indices {', '.join(indices)}, which do not pair up as they "
            "stand. Put the two of each pair side by side, or write d(x, y) or grad(x, y)"
        )
    raise InputError(
        "a derivative has a free index: write d(x, y), (d x)^2 or ∂_μ x ∂^μ y. That of a power "
        "needs brackets, as in ∂_μ(x^2)"
    )


def _conformal_time() -> InputError:
    return InputError(
        "a derivative by conformal time is read only in ∂^η x ∂_η y, which is -dt(x) dt(y). "
        "Write dt(x) for that by cosmic time"
    )


def _opened(node: Formula) -> _Product:
    if node.kind == "indexed":
        return _Product([], [node])
    if node.kind in ("d", "grad"):
        return _Product([], [Indexed("vector", ("",)).on(node)])
    if node.kind == "divide":
        above = _opened(node.arguments[0])
        return replace(
            above, factors=[Formula("divide", (above.times(), _closed(node.arguments[1])))]
        )
    if node.kind == "multiply":
        whole = _Product([], [])
        for part in map(_opened, node.arguments):
            whole.factors += part.factors if part.loose else [part.times()]
            whole.loose += part.loose
        return _paired(whole)
    if node.kind == "power":
        return _raised(node)
    if node.kind in ("total", "hermitian", "conj", "abs"):
        return _linear(node)
    return _Product([replace(node, arguments=tuple(map(_closed, node.arguments)))], [])


def _is_vector(whole: _Product) -> bool:
    return [each.value.kind for each in whole.loose] == ["vector"]


def _vector(whole: _Product) -> Formula:
    """A product with one free index, as the algebra takes it."""
    vector = whole.loose[0].arguments[0]
    if FLUCTUATION_NODE in vector.arguments:
        raise InputError(_ADVICE["fluctuation"])
    return whole.times(vector)


def _linear(node: Formula) -> _Product:
    """A sum, a conjugate or a modulus has the index of its parts."""
    parts = [_opened(each) for each in node.arguments]
    texts = [each.text for each in node.arguments]
    if not all(map(_is_vector, parts)):
        return _Product([replace(node, arguments=tuple(map(_without_indices, parts, texts)))], [])
    named = [part.loose[0].value for part in parts if part.loose[0].value.indices != ("",)]
    if len({each.indices for each in named}) > 1:
        raise InputError("the terms of a sum have different free indices")
    vectors = tuple(replace(_vector(p), text=text) for p, text in zip(parts, texts, strict=True))
    index = named[0] if named else parts[0].loose[0].value
    return _Product([], [index.on(replace(node, arguments=vectors))])


def _raised(node: Formula) -> _Product:
    base, exponent = _opened(node.arguments[0]), _closed(node.arguments[1])
    if not _is_vector(base):
        return _Product([Formula("power", (_without_indices(base, ""), exponent))], [])
    (vector,) = base.loose
    count = exponent.value if exponent.kind == "number" else None
    if vector.value.indices[0] in CONFORMAL:
        raise _conformal_time()
    if FLUCTUATION_NODE in vector.arguments[0].arguments and count is not None and count % 2 == 0:
        square = Formula(
            "power", (_dot_product(vector, vector), Formula("number", value=count / 2))
        )
        return _Product([Formula("power", (base.times(), exponent)), square], [])
    power = Formula("power", (_vector(base), exponent))
    if count is not None and count % 2 == 1 and node.arguments[0].kind != "abs":
        return _Product([], [vector.value.on(power)])
    return _Product([power], [])


def _paired(whole: _Product) -> _Product:
    if len(whole.loose) > 100:
        raise InputError("a product has more than 100 factors with an index")
    for metric in [each for each in whole.loose if each.value.kind == "metric"]:
        _apply_metric(metric, whole.loose)
    for first in [each for each in whole.loose if each.value.kind in _PARTNERS]:
        for second in whole.loose:
            if operator := _PARTNERS[first.value.kind](first, second):
                whole.factors.append(operator)
                whole.loose.remove(first)
                whole.loose.remove(second)
                break
    unpaired: list[Formula] = []
    for each in whole.loose:
        if unpaired and _are_a_pair(unpaired[-1].value, each.value):
            whole.factors.append(_dot_product(unpaired.pop(), each))
        else:
            unpaired.append(each)
    return replace(whole, loose=unpaired)


def _apply_metric(metric: Formula, loose: list[Formula]) -> None:
    """It moves the index of one factor, and gives it the other letter."""
    for old, new in metric.value.indices, metric.value.indices[::-1]:
        for place, each in enumerate(loose):
            if each.value.kind != "metric" and old in each.value.indices:
                indices = tuple(new if index == old else index for index in each.value.indices)
                moved = Indexed(each.value.kind, indices, metric.value.is_upper)
                loose[place] = moved.on(*each.arguments)
                loose.remove(metric)
                return


def _are_a_pair(left: Indexed, right: Indexed) -> bool:
    if left.kind != "vector" or right.kind != "vector":
        return False
    if left.indices[0] in CONFORMAL or right.indices[0] in CONFORMAL:
        return left.indices == right.indices and left.is_upper != right.is_upper
    return left.indices == right.indices or ("",) in (left.indices, right.indices)


def _dot_product(left: Formula, right: Formula) -> Formula:
    pair = left.arguments[0], right.arguments[0]
    if left.value.indices[0] in CONFORMAL:
        return Formula("multiply", pair) * -1
    if not any(FLUCTUATION_NODE in each.arguments for each in pair):
        return Formula("multiply", pair)
    if any(each.kind != "d" for each in pair):
        raise InputError("∂_μ δφ must be contracted with one derivative, as in ∂_μ δφ ∂^μ s")
    times, spaces = ([derivative(k, each.arguments[0]) for each in pair] for k in ("dt", "grad"))
    return Formula("total", (product(times) * -1, product(spaces)))


def derivative(kind: str, argument: Formula) -> Formula:
    """`kind` is "d", "grad" or "dt". The background has no gradient, and δφ has no background."""
    if argument != FLUCTUATION_NODE:
        if any(node.kind in ("d", "grad", "dt") for node in argument.walk()):
            raise InputError("it has a second derivative, and a field may have one at most")
        return Formula(kind, (_closed(argument),))
    if kind == "d":
        return Formula(kind, (argument,))
    return Formula("fluctuation_dot" if kind == "dt" else kind, (PHI,))


def _with_gradients(field: Formula, other: Formula) -> Formula | None:
    indices = sorted(field.value.indices)
    is_leg = other.value.kind == "gradients" or other.arguments == (Formula("grad", (PHI,)),)
    if not is_leg or sorted(other.value.indices) != indices or len(set(indices)) < len(indices):
        return None
    if len(indices) not in CONTRACTIONS:
        return None
    return Formula("operator", (PHI, *field.arguments), CONTRACTIONS[len(indices)])


def _with_dual(strength: Formula, other: Formula) -> Formula | None:
    indices = strength.value.indices
    if other.value.kind != "dual" or other.arguments != strength.arguments:
        return None
    if sorted(indices) != sorted(other.value.indices) or len(set(indices)) < len(indices):
        return None
    sign = 1 if indices == other.value.indices else -1
    return Formula("operator", strength.arguments, "FFdual") * sign


def _with_inflaton(current: Formula, other: Formula) -> Formula | None:
    if other.arguments != (Formula("d", (PHI,)),) or other.value.indices != current.value.indices:
        return None
    return Formula("operator", (PHI, *current.arguments), "axial")


_PARTNERS = {"spinning": _with_gradients, "strength": _with_dual, "current": _with_inflaton}
