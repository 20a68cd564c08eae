"""Which name of a model each tie, parameter, coupling and bound of its study belongs to."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from cosmoloop.core.errors import InputError, blaming
from cosmoloop.expressions.formula import has_default
from cosmoloop.expressions.spelling import SPEED, essence, listed_name, name_key, names_in, own_name
from cosmoloop.model.values import formula_of, shared_values, warn_of_shared
from cosmoloop.studies.predicted.state import Form
from cosmoloop.studies.scan import Record, Value


class StudyNames:
    """`ties`, `parameters` and `fitted` are spelt as the user gave them.

    `parameters` are only those that the model or its ties use.
    """

    def __init__(
        self, form: Form, ties: Mapping[str, Value], parameters: list[str], entry: Record
    ) -> None:
        self._model = [*getattr(form, "names", form.parameters), SPEED]
        self._in_scan = list(_evaluated_by_scan(entry))
        in_ties = [name for tie in ties.values() for name in formula_of(tie).names]
        in_bounds = [name for text in _texts(entry.get("bounds")) for name in names_in(text)]
        self._written = [*self._model, *in_ties]
        self._beside = {name_key(name) for name in (*self._in_scan, *in_bounds)}
        self._parameters = parameters
        self.ties = self._without_repeats(ties)
        chosen = _chosen(entry)
        self._share_values(chosen)
        used = self._used()
        with blaming("ties"):
            self._check_used(self.ties)
        self.parameters = [name for name in parameters if self._key(name) in used]
        self.fitted = self._free() if chosen is None else chosen
        self._check_fitted()

    @property
    def without_number(self) -> set[str]:
        """The model's names that are no parameter of the scan."""
        numbers = set(map(self._key, self._parameters))
        used = self._used().items()
        return {n for key, n in used if key not in numbers and not has_default(n) and n != SPEED}

    def as_fitted(self, written: str) -> str:
        """As it is spelt among the `fitted` names, if it is one."""
        return next((n for n in self.fitted if self._key(n) == self._key(written)), written)

    def check_varied(self, varied: Collection[str]) -> None:
        in_scan = set(map(essence, self._in_scan))
        for name in self._parameters:
            if name in varied and name not in self.parameters and essence(name) not in in_scan:
                raise InputError(f"the scan varies {name}, which the model does not use")

    def _key(self, written: str) -> str:
        """That of the name it stands for. A parameter that a bound uses stands for itself."""
        if written in self._parameters and name_key(written) in self._beside:
            return name_key(written)
        return name_key(own_name(written, self._written) or written)

    def _without_repeats(self, ties: Mapping[str, Value]) -> dict[str, Value]:
        """A tie may only say of a parameter that it is itself."""
        parameters, kept = set(map(self._key, self._parameters)), {}
        for name, tie in ties.items():
            if self._key(name) not in parameters:
                kept[SPEED if self._key(name) == SPEED else name] = tie
            elif tie != name:
                raise InputError(f"{name} has both a tie and a value under `parameters`")
        return kept

    def _used(self) -> dict[str, str]:
        """By their keys: the names in the model, and those in the ties of such names."""
        formulas = {self._key(name): formula_of(tie) for name, tie in self.ties.items()}
        ahead, used = list(self._model), {}
        for name in ahead:
            if (key := name_key(name)) not in used:
                used[key] = name
                ahead += formulas[key].names if key in formulas else []
        return used

    def _free(self) -> list[str]:
        """The names with no value, as `Model.parameters` would list them."""
        given, used = {*map(self._key, [*self.ties, *self._parameters]), SPEED}, self._used()
        free = [name for key, name in used.items() if key not in given and not has_default(name)]
        return [listed_name(name, used.values()) for name in free]

    def _share_values(self, chosen: list[str] | None) -> None:
        """Tie a name that would lack a value to its other spelling, if it has one."""
        free, used = self._free(), self._used()
        fitted = free[:1] if chosen is None else chosen
        lacking = [used[self._key(n)] for n in free if self._key(n) not in map(self._key, fitted)]
        if chosen is None and lacking:
            lacking, fitted = [used[self._key(name)] for name in free], []
        uses = dict.fromkeys([*self._parameters, *fitted, SPEED], ())
        valued = uses | {name: formula_of(tie).names for name, tie in self.ties.items()}
        own = {used.get(self._key(name), name): names for name, names in valued.items()}
        shared = shared_values(lacking, own, self._model)
        warn_of_shared(shared)
        self.ties |= shared

    def _check_used(self, names: Collection[str]) -> None:
        used = self._used()
        for name in names:
            if self._key(name) not in used:
                listed = [listed_name(n, used.values()) for n in used.values() if n != SPEED]
                raise InputError(
                    f"the model does not use {name!r}. It has {', '.join(listed) or 'no parameter'}"
                )

    def _check_fitted(self) -> None:
        keys = set(map(self._key, self.fitted))
        with blaming("coupling"):
            if len(keys) < len(self.fitted):
                raise InputError("it has the same name twice")
            for name in self.fitted:
                if self._key(name) in map(self._key, [*self.ties, *self._parameters]):
                    raise InputError(f"{name} is to be fitted, so it cannot have a tie or a value")
            self._check_used(self.fitted)
        if loose := [name for name in self._free() if self._key(name) not in keys]:
            raise InputError(
                f"there is no value for {', '.join(loose)}. Give each a number or a formula under "
                "`ties`, or a list under `parameters`"
            )


def written_names(entry: Record, values: Record) -> list[str]:
    """Every name in the formulas of an entry that has not been checked, and in these `values`."""
    keys = "lagrangian", "fields", "inflaton", "ties", "renormalization_scale"
    texts = _texts([*(entry.get(key) for key in keys), values])
    couplings = entry["interactions"] if isinstance(entry.get("interactions"), Mapping) else {}
    return [*couplings, *(name for text in texts for name in names_in(text))]


def _chosen(entry: Record) -> list[str] | None:
    """The names to fit, if the entry says which."""
    chosen, bounds = entry.get("coupling"), entry.get("bounds")
    if chosen is None and not isinstance(bounds, Mapping):
        return None
    names = (
        [chosen] if isinstance(chosen, str) else list(bounds or ()) if chosen is None else chosen
    )
    if not (isinstance(names, list | tuple) and all(isinstance(n, str) for n in names)):
        with blaming("coupling"):
            raise InputError(f"it must be a name such as Lambda, or a list of two, not {names!r}")
    return list(names)


def _evaluated_by_scan(entry: Record) -> Iterator[str]:
    """The names in the formulas that the scan itself evaluates."""
    sections = [entry.get("renormalization_scale")]
    if entry.get("interactions") is not None:
        sections += [entry["fields"], entry["interactions"]]
    for text in _texts(sections):
        yield from names_in(text)


def _texts(given: Any) -> Iterator[object]:
    if isinstance(given, str) or hasattr(given, "free_symbols"):
        yield given
    elif isinstance(given, Mapping | list | tuple):
        for each in given.values() if isinstance(given, Mapping) else given:
            yield from _texts(each)
