"""What a model predicts for the sky, once its power spectrum is the measured one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, ToleranceWarning
from cosmoloop.core.estimate import Estimate, Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers
from cosmoloop.core.momenta import require_triangles
from cosmoloop.core.points import Points
from cosmoloop.core.warning import warn
from cosmoloop.model.parts import methods
from cosmoloop.studies.predicted.neighbours import interpolated
from cosmoloop.studies.predicted.shapes import shape_at, template_of
from cosmoloop.studies.predicted.state import SENSITIVITY, State, all_notes
from cosmoloop.studies.validity.checks import Check, verdict
from cosmoloop.studies.validity.limits import theory_checks
from cosmoloop.studies.validity.series import counterterm_running, signal_running
from cosmoloop.studies.validity.theory import TRIANGLES, Theory
from cosmoloop.templates.choice import Parameters
from cosmoloop.templates.template import Template

NAME = "signal"


@usual_arithmetic
class Sky:
    """The result of `Model.predict`.

    `P_sr` is the inflaton's speed, and `Z` is 2 k^3 times the power spectrum of delta phi. `shape`
    is f_NL S, and `f_nl` its value at equal momenta. `checks` say whether the theory holds.
    """

    def __init__(self, state: State, rtol: float, parameters: Parameters | None = None) -> None:
        self._state, self.rtol, self.parameters = state, rtol, dict(parameters or {})
        self._sectors = state.sectors(3)
        self.P_sr, self.Z = state.P_sr, float(state.power.value)
        if not self.Z > 0:
            raise InputError(f"its loops make the power spectrum negative: Z = {self.Z:.3g}")
        self._factor = 10 / 9 * self.P_sr / self.Z**2
        self._error = SENSITIVITY * state.speed_error + 2 * state.power.error / self.Z

    @property
    def f_nl(self) -> float:
        return float(self._equilateral.value)

    @property
    def f_nl_error(self) -> float:
        """Its numerical error."""
        return float(self._equilateral.error)

    @property
    def method(self) -> str:
        return methods(self._sectors)

    @property
    def notes(self) -> list[str]:
        """What the bispectrum leaves out."""
        return all_notes(self._state, 3)

    @cached_property
    def checks(self) -> list[Check]:
        """Each has a `name`, a `value`, a `threshold`, a `status` and a `sentence`."""
        if not (counterterm_running(self._state.theory) and self.counterterms()):
            return theory_checks(self._state.theory)
        values = self._at(TRIANGLES.T).value
        counterterms = {name: shape(*TRIANGLES) for name, shape in self.counterterms().items()}
        return theory_checks(with_running(self, self._state.theory, values, counterterms, 1.0))

    @property
    def verdict(self) -> str:
        """Of the checks: "passed", "failed" or "not tested"."""
        return verdict(self.checks)

    def shape(self, k1: Numbers, k2: Numbers, k3: Numbers) -> Any:
        """f_NL S, for momenta that broadcast and close a triangle. Any likelihood takes it."""
        return self.shape_estimate(k1, k2, k3).value

    def shape_estimate(self, k1: Numbers, k2: Numbers, k3: Numbers) -> Estimate:
        """The same, with its error. `rtol` is relative to the shape's size, not to its zeros."""
        points = Points({"k1": k1, "k2": k2, "k3": k3})
        require_triangles(points)
        found = self._at(points.rows)
        size = max(np.abs(found.value).max(initial=0), 1e-300)
        if not (met := found.error <= self.rtol * size).all() and len(met) > 1:
            worst = f"its error is {found.error.max() / size:.1e} of its size"
            warn(f"the shape missed rtol = {self.rtol:g}: {worst}", ToleranceWarning)
        return points.wrap(Estimate(found.value, found.error, self.method, met))

    def template(self) -> Template:
        """f_NL S as a `Template`, which can be stored and exported."""
        if not any(any(sector.weights(3).values()) for sector in self._sectors):
            raise InputError("the bispectrum is zero, so it has no template")
        found = template_of(NAME, self._sectors, self.rtol, self._state.scale).scaled(self._factor)
        found = replace(found, error=found.error + self._error, notes=tuple(self.notes))
        found = replace(found, parameters=self.parameters)
        if not found.converged:
            message = f"the template missed rtol = {self.rtol:g}: its error is {found.error:.1e}"
            warn(message, ToleranceWarning)
        return found

    def counterterms(self) -> dict[str, Callable[..., Any]]:
        """The shapes of the contact operators whose coefficients its loops do not predict."""
        return {n: s for each in self._sectors for n, s in each.part.counterterms().items()}

    def __repr__(self) -> str:
        return (
            f"<Sky: P_sr = {self.P_sr:.6g}, Z = {self.Z:.6g}, f_NL = {self.f_nl:.6g} +- "
            f"{self.f_nl_error:.1g} by {self.method}; validity {self.verdict}>"
        )

    @cached_property
    def _equilateral(self) -> Estimate:
        return self.shape_estimate(1.0, 1.0, 1.0)

    def _at(self, momenta: Floats) -> Estimate:
        """Triangles that differ only in their size or in the order of their sides count once."""
        ratios = np.sort(momenta, axis=1) / momenta.max(axis=1, keepdims=True)
        keys = np.log(ratios[:, :2]).round(13) @ [1, 1j]
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        found = shape_at(self._sectors, ratios[first], self.rtol, self._state.scale)
        value, error = self._factor * found.value[places], self._factor * found.error[places]
        return Estimate(value, error + self._error * np.abs(value))


def with_running(
    sky: Sky, theory: Theory, values: Floats, counterterms: dict[str, Floats], weights: Any
) -> Theory:
    """The theory with its signal's dependence on mu_R. All arrays are at the same triangles."""
    unit = weights * 10 / 9 * sky.P_sr / sky.Z**2
    shapes = {name: unit * shape for name, shape in counterterms.items()}
    size = float(np.linalg.norm(weights * values))
    return replace(theory, signal_running=signal_running(theory, size, shapes))


class TrialSky(Sky):
    """One of many in a fit. Its shape comes from templates that the others can share."""

    def __init__(self, state: State, rtol: float) -> None:
        super().__init__(state, rtol)
        self._sectors, error = interpolated(self._sectors, rtol, state.scale)
        self._error += error
