"""The signal of one point of a scan against its couplings, as a likelihood sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.warning import held_warnings
from cosmoloop.likelihoods.likelihood import ShapeLikelihood
from cosmoloop.studies.direct.study import DirectCase
from cosmoloop.studies.predicted.sky import with_running
from cosmoloop.studies.predicted.state import State
from cosmoloop.studies.validity.theory import Theory
from cosmoloop.templates.expansion import SMALLEST_RATIO

_MANY_TRIANGLES = 500  # Past this many, a template is the quicker way to them.


@dataclass(frozen=True)
class Evaluated:
    """`values` are f_NL S at the likelihood's triangles, and `error` is relative to their size."""

    values: Floats
    error: float
    counterterms: dict[str, Floats]
    theory: Theory
    untested: list[str]


class Signals:
    """Call it with the couplings' values, for f_NL S at the likelihood's `triangles`."""

    def __init__(self, case: DirectCase, likelihood: ShapeLikelihood) -> None:
        self.case, self.likelihood = case, likelihood
        self.known: dict[tuple[tuple[str, float], ...], Evaluated | InputError] = {}
        smallest, _, largest = np.sort(likelihood.triangles, axis=0)
        self.templates_reach = bool(np.all(smallest >= SMALLEST_RATIO * largest))

    def __call__(self, couplings: Mapping[str, float]) -> Floats:
        return self.at(couplings).values

    def at(self, couplings: Mapping[str, float]) -> Evaluated:
        if (key := tuple(couplings.items())) not in self.known:
            try:
                self.known[key] = self.evaluate(self.case.state(couplings))
            except InputError as error:
                self.known[key] = error
        if isinstance(found := self.known[key], InputError):
            raise InputError(str(found))
        return found

    def state(self, couplings: Mapping[str, float]) -> State:
        """The theory alone, with no signal. A refusal is remembered, as it is by `at`."""
        key = tuple(couplings.items())
        if isinstance(refusal := self.known.get(key), InputError):
            raise InputError(str(refusal))
        try:
            return self.case.state(couplings)
        except InputError as error:
            self.known[key] = error
            raise

    def exists(self, couplings: Mapping[str, float]) -> bool:
        try:
            self.at(couplings)
        except InputError:
            return False
        return True

    def evaluated(self) -> dict[tuple[tuple[str, float], ...], Evaluated]:
        """The signals so far, by their couplings."""
        return {key: each for key, each in self.known.items() if isinstance(each, Evaluated)}

    def evaluate(self, state: State) -> Evaluated:
        sky, k = self.case.sky(state), self.likelihood.triangles
        roots = np.sqrt(self.likelihood.weights)
        with held_warnings():  # The error says so.
            if self.templates_reach and k.shape[1] > _MANY_TRIANGLES and sky.f_nl:
                template = sky.template()
                values, errors = template(*k), template.absolute_error(*k)
            else:
                found = sky.shape_estimate(*k)
                values, errors = found.value, found.error
        size = float(np.linalg.norm(roots * values))
        counterterms = {name: shape(*k) for name, shape in sky.counterterms().items()}
        return Evaluated(
            values,
            float(np.linalg.norm(roots * errors)) / (size or np.inf),
            counterterms,
            with_running(sky, state.theory, values, counterterms, roots),
            list(getattr(state, "untested", ())),
        )


@dataclass(frozen=True)
class Freed:
    """A likelihood in which the `shapes`, given at its triangles, have free amplitudes."""

    likelihood: ShapeLikelihood
    shapes: list[Floats]

    @property
    def triangles(self) -> Floats:
        return self.likelihood.triangles

    @cached_property
    def _axes(self) -> Floats:
        vectors = self.likelihood.whitened(np.array(self.shapes))[0]
        unit = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        _, sizes, axes = np.linalg.svd(unit, full_matrices=False)
        return axes[sizes > 1e-6]

    def whitened(self, values: Floats) -> tuple[Floats, Floats]:
        signal, data = self.likelihood.whitened(values)
        return signal - signal @ self._axes.T @ self._axes if self.shapes else signal, data

    def misfit(self, values: Floats) -> Floats:
        return self.likelihood.misfit(values)
