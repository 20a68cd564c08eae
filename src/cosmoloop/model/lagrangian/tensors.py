"""Read the factors that carry indices: fields with spin, the metric, F_μν and an axial current."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.formula import Formula, FormulaParser
from cosmoloop.expressions.spelling import essence
from cosmoloop.expressions.tokens import DERIVATIVE_SIGNS, NAME, Token, finished
from cosmoloop.model.field_names import FLUCTUATION, INFLATON, FieldNames, without_deltas
from cosmoloop.model.lagrangian.indices import CONFORMAL, LORENTZ, SPATIAL, Indexed

Definitions = Mapping[str, Mapping[str, Any]]  # of the fields, by their names

_INDEX = "|".join([*LORENTZ, *CONFORMAL, *SPATIAL])
_SPELT_DERIVATIVES = {"d": "∂", "partial": "∂", "nabla": "∇", "grad": "∇"}


def split_indices(label: str) -> tuple[str, ...]:
    """`μν` as ("mu", "nu"). It is empty if the label is anything else."""
    spelt = essence(label)
    return tuple(re.findall(_INDEX, spelt)) if re.fullmatch(f"({_INDEX})+", spelt) else ()


class TensorParser(FormulaParser):
    def __init__(self, text: Sequence[Token], fields: Definitions) -> None:
        self._definitions, self._field_names = fields, FieldNames(fields, text)
        text = self._with_derivative_signs(without_deltas(text, self._field_names))
        signs = {token.text for token in text if token.text.startswith(DERIVATIVE_SIGNS)}
        self._derivative_indices = {index for sign in signs for index in split_indices(sign[2:])}
        super().__init__(finished(text[:-1]))

    def _field(self, written: str) -> Formula | None:
        name = self._field_names.find(written)
        return None if name is None else Formula("field", value=name)

    def _spin(self, written: str) -> float:
        return self._definitions.get(self._field_names.find(written) or "", {}).get("spin", 0)

    def _with_derivative_signs(self, text: list[Token]) -> list[Token]:
        """`d_i phi` as `∂_i phi`. In `d_3 s^3`, `d_i s^3` and `d_t s` there is a parameter."""
        result: list[Token] = []
        ahead = [Token("")] * 4 + text[::-1]
        while ahead[-1].text:
            token = ahead.pop()
            stem, _, label = token.text.partition("_")
            is_upper = not label and ahead[-1].text == "^"
            if stem in _SPELT_DERIVATIVES and not self._field(token.text):
                count, label = _raised_label(ahead) if is_upper else (0, label)
                following = [each.text for each in ahead[-count - 1 : -count - 4 : -1]]
                if self._is_derivative(stem, label, following):
                    del ahead[len(ahead) - count :]
                    index = f"{'^' if is_upper else '_'}{label}" if label else ""
                    token = token._replace(text=_SPELT_DERIVATIVES[stem] + index)
            result.append(token)
        return [*result, text[-1]]

    def _is_derivative(self, stem: str, label: str, following: list[str]) -> bool:
        if not (
            split_indices(label) or label == "t" or (not label and stem in ("partial", "nabla"))
        ):
            return False
        argument, after = following[1:] if following[0] == "(" else following[:2]
        field = INFLATON if argument == FLUCTUATION else self._field_names.find(argument)
        if field == INFLATON or re.match(r"[∂∇]|(d|partial|nabla|grad)_[ijkl]+$", argument):
            return True
        if stem != "d":
            return bool(field) or argument == "conj"
        is_plain = label != "t" and after not in ("^", "**")
        return is_plain and (bool(field) or argument == "conj")

    def _tensor(self, name: str) -> Formula | None:
        """The factor that starts with this name, if it has indices or needs them."""
        stem, is_dual, label = name, False, ""
        if not self._field(name):
            stem, _, label = name.rpartition("_")
            if label == "bar" and self._spin(stem) == 0.5:
                return self._current(stem)
            if not (stem and split_indices(label)):
                stem, label = name, ""
            stem, is_dual = stem.removesuffix("_tilde"), stem.endswith("_tilde")
        count, raised = _raised_label(self._ahead) if self._next.text == "^" else (0, "")
        if stem in ("g", "δg") and raised == "00":
            raise InputError("g^{00} is not read. Write it out, as d(phi, phi) / P_sr^2")
        count = count if split_indices(raised) else 0
        indices = split_indices(label) + split_indices(raised)
        kind, field = self._kind_of_tensor(stem, indices, is_dual)
        if not kind:
            return None
        for _ in range(count):
            self._pop()
        arguments = [Formula("field", value=field)] if field else []
        return Indexed(kind, indices, is_upper=bool(count)).on(*arguments)

    def _kind_of_tensor(
        self, stem: str, indices: tuple[str, ...], is_dual: bool
    ) -> tuple[str | None, str | None]:
        """With its field, if it has one."""
        is_lorentz_pair = len(indices) == 2 and set(indices) <= set(LORENTZ)
        is_vector = self._spin(stem) == 1
        has_vector = any(each.get("spin") == 1 for each in self._definitions.values())
        if stem == "F" or is_vector:
            after = self._following(2)[1] if self._next.text == "*" else self._next.text
            beside = () if indices else (self._before, after)
            has_partner = (stem if is_dual else f"{stem}_tilde") in beside
            if is_lorentz_pair or has_partner:
                return "dual" if is_dual else "strength", self._gauge_field(stem)
        elif is_dual and has_vector and (is_lorentz_pair or self._before == stem):
            raise InputError(
                f"{stem} is no field's strength. Write FFdual(...) with the field's name"
            )
        if indices and not is_dual and self._spin(stem) >= 1:
            return "spinning", self._field_names.find(stem)
        if len(indices) == 2 and not is_dual and set(indices) <= self._derivative_indices:
            if stem == "g" or (essence(stem) == "delta" and set(indices) <= set(SPATIAL)):
                return "metric", None
            if essence(stem) == "eta":
                raise InputError("write g^{μν} for the metric. The flat one differs from it by a^2")
        if len(indices) == 4 and "epsilon" in essence(stem):
            raise InputError(
                "papers differ on the sign of ε^{μνρσ}. Write FFdual(A), which is -4 E.B"
            )
        return None, None

    @property
    def _before(self) -> str:
        """The word before the token that was just read."""
        start = self._last.start
        return (re.findall(r"\w+(?=[ *]*$)", self._text[max(start - 60, 0) : start]) or [""])[0]

    def _gauge_field(self, stem: str) -> str | None:
        if self._spin(stem) == 1:
            return self._field_names.find(stem)
        vectors = [name for name, each in self._definitions.items() if each.get("spin") == 1]
        if not vectors:
            raise InputError(r"F \tilde F needs a field of spin 1, such as {A: {spin: 1, mass: 0}}")
        if len(vectors) > 1:
            raise InputError(
                f"F is ambiguous: it could be the strength of {' or '.join(vectors)}. Write "
                f"FFdual({vectors[0]})"
            )
        return vectors[0]

    def _current(self, fermion: str) -> Formula:
        """What follows a barred fermion, up to the fermion itself."""
        field, between = self._field_names.find(fermion), ""
        while self._next.text and len(between) < 50:
            if self._field_names.find(text := self._pop().text) == field:
                break
            between += re.sub(r"[_^{}()*]", "", essence(text))
        for sign, pattern in (1, "gamma({})gamma5"), (-1, "gamma5gamma({})"):
            match = re.fullmatch(pattern.format("|".join(LORENTZ)), between)
            if match and self._field_names.find(self._last.text) == field:
                return Indexed("current", (match[1],)).on(Formula("field", value=field)) * sign
        raise InputError(
            r"a fermion may appear only as \partial_\mu\phi \bar\psi\gamma^\mu\gamma^5\psi, "
            f"which is axial(phi, {field})"
        )


def _raised_label(ahead: Sequence[Token]) -> tuple[int, str]:
    """The number of tokens in the superscript that comes next, and their letters."""
    texts = [token.text for token in ahead[:-9:-1]]
    if texts[1] != "{":
        return 2, texts[1] if NAME.fullmatch(texts[1]) else ""
    if "}" not in texts:
        return 0, ""
    return texts.index("}") + 1, "".join(texts[2 : texts.index("}")])
