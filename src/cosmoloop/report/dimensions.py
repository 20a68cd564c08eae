"""The dimension of mass that a model's text gives each of its parameters, where it gives one."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import held_warnings
from cosmoloop.expressions.formula import Formula, has_default
from cosmoloop.model.fields import read_fields
from cosmoloop.model.lagrangian.kinds import KINDS
from cosmoloop.model.lagrangian.matter import read_kinds
from cosmoloop.model.lagrangian.syntax import DERIVATIVES, read_terms
from cosmoloop.model.operators import read_interactions

_OPERATORS = {"FFdual": 4, "axial": 5, "gradient": 3, "hessian": 4}


def coefficient_dimensions(model: Mapping[str, Any]) -> dict[str, int]:
    """Each term has 4. A boson has 1, as has a derivative."""
    with suppress(InputError), held_warnings():
        return _of_lagrangian(model) if model.get("lagrangian") else _of_interactions(model)
    return {}


def _of_interactions(model: Mapping[str, Any]) -> dict[str, int]:
    kinds = {
        name: {"nu": 1} | {key: entry[key] for key in ("complex", "spin") if key in entry}
        for name, entry in (model.get("fields") or {}).items()
    }
    operators = {
        name: entry["operator"] if isinstance(entry, Mapping) else entry
        for name, entry in (model.get("interactions") or {}).items()
    }
    sizes = {
        name: {4 - 2 * m.inflaton.legs - len(m.fields) for m in interaction.monomials}
        for name, interaction in read_interactions(operators, read_fields(kinds)).items()
    }
    return {name: own.pop() for name, own in sizes.items() if len(own) == 1}


def _of_lagrangian(model: Mapping[str, Any]) -> dict[str, int]:
    """Only from terms with one parameter: of `c s^3 / Lambda`, either could carry the dimension."""
    operators = [name for kind in KINDS for name in kind.operators]
    found: dict[str, set[float]] = {}
    for term in read_terms(
        str(model["lagrangian"]), read_kinds(model.get("fields") or {}), operators
    ):
        names = [name for name in term.names if not has_default(name)]
        if len(names) == 1:
            without, once = (_dimension(term, {names[0]: each, "H": 1}) for each in (0, 1))
            own = (4 - without) / (once - without) if once != without else math.nan
            found.setdefault(names[0], set()).add(own)
    return {
        name: int(min(own)) for name, own in found.items() if len(own) == 1 and min(own) % 1 == 0
    }


def _dimension(node: Formula, known: Mapping[str, float]) -> float:
    """NaN if it has none."""
    parts = [_dimension(argument, known) for argument in node.arguments]
    match node.kind:
        case "number" | "name":
            return known.get(node.value, 0)
        case "field":
            return 1
        case "operator":
            return _OPERATORS.get(node.value, math.nan)
        case "multiply":
            return sum(parts)
        case "divide":
            return parts[0] - parts[1]
        case "power" if node.arguments[1].kind == "number":
            return float(parts[0] * node.arguments[1].value.real)
        case "total" | "hermitian" | "conj" | "abs" if len(set(parts)) == 1:
            return parts[0]
    return parts[0] + 1 if node.kind in (*DERIVATIVES, "fluctuation_dot") else math.nan
