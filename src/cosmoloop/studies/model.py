"""A user's theory, and its correlators (docs/lagrangians.md, docs/models.md)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cosmoloop.core.errors import InputError, OmissionWarning, choose
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar, real_number, whole_number
from cosmoloop.core.outcome import reported
from cosmoloop.core.warning import warn
from cosmoloop.expressions.formula import Formula, Scope
from cosmoloop.model import kinematics, omissions
from cosmoloop.model.diagrams import Diagrams, Term
from cosmoloop.model.entries import check_names, number_within
from cosmoloop.model.interactions import Interactions
from cosmoloop.model.kinematics import Kinematics
from cosmoloop.model.lagrangian.expansion import Expansion
from cosmoloop.model.lagrangian.lagrangian import SPEED, Lagrangian
from cosmoloop.model.parts import CORRELATORS, Parity, Request, correlator, methods
from cosmoloop.studies.predicted.sky import Sky
from cosmoloop.studies.predicted.state import (
    SENSITIVITY,
    ExpandedState,
    Form,
    all_notes,
    checked_values,
    state_of,
)
from cosmoloop.templates import choice

Couplings = Mapping[str, Scalar | str]

_SUMMED = (
    "Trees hold the scalars' quadratic terms exactly. The only loops that are computed are "
    "rings of fields that do not mix with the inflaton."
)


@usual_arithmetic
class Model:
    """Fields that couple to the inflaton, through a `lagrangian` or through `interactions`.

        Model(fields={"s": {"mass": 2}}, lagrangian="-d(phi, phi) s / Lambda - mu s^3")
        Model(fields={"s": {"nu": 1.0}}, interactions={"g": "phi_t * s^2", "h": "phi_t^2 * s^2"})

    A field has `mass`, `mass_squared` or `nu`, and may have `sound_speed`, `complex`, `spin` and
    `chemical_potential`. Its kinetic and mass terms follow from those.

    A `lagrangian` is expanded about the rolling inflaton `phi`, and its quadratic terms are summed
    exactly. Any name that is no field is a parameter. `inflaton` may give a `sound_speed`.

    `interactions` is a series in its couplings. It maps each one to an operator O, made of `phi_t`,
    `grad_phi^2`, fields and `conj(field)`, or to `{"operator": O, "frequency": w}` for
    g exp(i w t) O + h.c. An operator that is not Hermitian gets its conjugate.

    H = 1, and results are correlators of delta phi / H without their delta function. An
    `OmissionWarning` says when the model has diagrams that are not computed.
    """

    def __init__(
        self,
        fields: Mapping[str, Any] | None = None,
        interactions: Mapping[str, Any] | None = None,
        *,
        lagrangian: str | None = None,
        inflaton: Mapping[str, Any] | None = None,
    ) -> None:
        self._form: Form
        if interactions is None and (lagrangian is not None or inflaton is not None):
            self._form = Lagrangian(fields, "0" if lagrangian is None else lagrangian, inflaton)
        elif lagrangian is not None or inflaton is not None:
            given = "inflaton" if lagrangian is None else "lagrangian"
            raise InputError(f"`{given}` does not go with `interactions`: write one `lagrangian`")
        elif interactions is None or isinstance(interactions, str):
            raise InputError(
                '`interactions` must be a mapping such as {"g": "phi_t * s^2"}, not '
                f'{interactions!r}. Or give one text, as lagrangian="g phi_t s^2"'
            )
        else:
            self._form = Interactions({} if fields is None else fields, interactions)

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{key}={part!r}' for key, part in self.definition.items())})"

    @property
    def fields(self) -> dict[str, Any]:
        """The fields, with every default filled in."""
        return dict(self.definition["fields"])

    @property
    def interactions(self) -> dict[str, Any]:
        """The `operator` and the `frequency` of each coupling. It is empty for a `lagrangian`."""
        return dict(self.definition.get("interactions", {}))

    @property
    def lagrangian(self) -> str | None:
        """Its text, or None for a model of `interactions`."""
        return self.definition.get("lagrangian")

    @property
    def parameters(self) -> list[str]:
        """The names that `couplings` must give values to."""
        return list(self._form.parameters)

    @property
    def definition(self) -> dict[str, Any]:
        """Plain data, fit for JSON or YAML, from which `Model(**definition)` is the same model."""
        return self._form.definition

    @property
    def notes(self) -> list[str]:
        """What the bispectrum and the power spectrum of this model leave out, in sentences."""
        return [*self._form.notes, *[_SUMMED] * isinstance(self._form, Lagrangian)]

    def expand(self, couplings: Couplings, renormalization_scale: Scalar = 1.0) -> Expansion:
        """The free theory and the vertices of a `lagrangian`, at these values. Print it.

        P_sr is solved for as in `predict`, unless `couplings` gives it.
        """
        if not isinstance(self._form, Lagrangian):
            raise InputError("a model of `interactions` is expanded already: print its diagrams()")
        values = checked_values(self._form, couplings)
        state = state_of(self._form, values, 1e-6, _checked_scale(renormalization_scale))
        assert isinstance(state, ExpandedState)
        try:
            notes = all_notes(state, 3)
        except InputError as error:
            notes = [f"Refused: {error}"]
        return replace(state.expansion, notes=notes)

    def predict(
        self, couplings: Couplings, rtol: Scalar | None = None, renormalization_scale: Scalar = 1.0
    ) -> Sky:
        """The shape f_NL S and its amplitude, with the inflaton's speed P_sr solved from A_s.

        Each of `couplings` is a number, or a formula in the others and P_sr. They may also give
        P_sr, to fix it. `rtol` is 1e-6 for trees by default, 1e-4 with loops, and 1e-3
        with those of an axion.
        """
        values, scale = checked_values(self._form, couplings), _checked_scale(renormalization_scale)
        goal = 1e-4 if rtol is None else Tolerance(real_number("rtol", rtol)).rtol
        state = state_of(self._form, values, goal, scale)
        _warn_of(all_notes(state, 3))
        is_cheap = not any(sector.part.is_costly for sector in state.sectors(3))
        scope = Scope(values | {SPEED: state.P_sr})
        numbers = {name: scope.real(Formula("name", value=name)) for name in (*values, SPEED)}
        given = numbers | choice.model_numbers(self.definition)
        usual = max([goal, *(sector.part.usual_rtol for sector in state.sectors(3))])
        return Sky(state, goal if rtol is not None else 1e-6 if is_cheap else usual, given)

    def diagrams(self, legs: int = 3, couplings: Couplings | None = None) -> Diagrams:
        """The diagrams with 2, 3 or 4 inflaton legs: a list that prints, and has `draw(path)`.

        Those of a `lagrangian` may depend on its `couplings`, which are generic by default.
        """
        legs, form = _checked_legs(legs), self._form
        if isinstance(form, Lagrangian):
            values = form.generic if couplings is None else checked_values(form, couplings)
            sectors = state_of(form, values, 1e-4, 1.0, needs_speed=False).sectors(legs)
            return Diagrams([d for each in sectors for d in each.part.diagrams(legs)], self.notes)
        found = form.part.diagrams(legs)
        _warn_of(form.omissions(legs))
        notes = form.omissions(legs) or [omissions.none_note(CORRELATORS[legs])]
        return Diagrams(found, [*omissions.vector_notes(form.part.vectors), *notes])

    def terms(self, legs: int = 3) -> dict[str, Term]:
        """The products of couplings that appear, under names such as "g^2 h"."""
        self._series.refuse_quadratic(legs := _checked_legs(legs), self.parameters)
        return self._series.part.terms(legs)

    def counterterms(self) -> dict[str, Callable[..., Any]]:
        """The shape (k1 k2 k3)^2 B of each contact operator that a bubble of the bispectrum needs.

        Each has a unit coupling, and stands under its operator's name, such as "phi_t^3".
        """
        return self._series.part.counterterms()

    def bispectrum(
        self,
        k1: Numbers,
        k2: Numbers,
        k3: Numbers,
        couplings: Couplings,
        rtol: Scalar = 1e-6,
        renormalization_scale: Scalar = 1.0,
        *,
        atol: Numbers = 0.0,
    ) -> Estimate:
        """The bispectrum, for momenta whose lengths broadcast and close a triangle.

        `couplings` gives each coupling a real value, or is as in `predict` for a `lagrangian`.
        Bubbles are in MS-bar at mu_R / H = `renormalization_scale`. It refines until the error of
        the sum is below `max(rtol * |value|, atol)`; where it cannot, it warns and `converged` is
        false.
        """
        where = kinematics.triangles(k1, k2, k3, atol)
        return self._sum(where, couplings, rtol, renormalization_scale)

    def bispectrum_terms(
        self,
        k1: Numbers,
        k2: Numbers,
        k3: Numbers,
        rtol: Scalar = 1e-6,
        renormalization_scale: Scalar = 1.0,
        *,
        atol: Numbers = 0.0,
        terms: Iterable[str] | None = None,
    ) -> dict[str, Estimate]:
        """The coefficient in `bispectrum` of each product of couplings, or of the named `terms`."""
        where = kinematics.triangles(k1, k2, k3, atol)
        return self._separately(where, terms, rtol, renormalization_scale)

    def trispectrum(
        self,
        k1: Numbers,
        k2: Numbers,
        k3: Numbers,
        couplings: Couplings,
        rtol: Scalar = 1e-4,
        renormalization_scale: Scalar = 1.0,
        *,
        atol: Numbers = 0.0,
        parity: Parity = None,
    ) -> Estimate:
        """The connected trispectrum. Each momentum is a vector, and the fourth closes them.

        With a vector field the value is complex: its real part is even under parity and its
        imaginary part is odd. `parity="even"` or `"odd"` gives that part alone, as a real number
        that meets the tolerance by itself. The other arguments are those of `bispectrum`.
        """
        where = kinematics.quadrilaterals(k1, k2, k3, atol)
        return self._sum(where, couplings, rtol, renormalization_scale, parity)

    def trispectrum_terms(
        self,
        k1: Numbers,
        k2: Numbers,
        k3: Numbers,
        rtol: Scalar = 1e-4,
        renormalization_scale: Scalar = 1.0,
        *,
        atol: Numbers = 0.0,
        parity: Parity = None,
        terms: Iterable[str] | None = None,
    ) -> dict[str, Estimate]:
        """The coefficient in `trispectrum` of each product of couplings, or of named `terms`."""
        where = kinematics.quadrilaterals(k1, k2, k3, atol)
        return self._separately(where, terms, rtol, renormalization_scale, parity)

    def power_spectrum_correction(
        self,
        couplings: Couplings,
        k: Numbers = 1.0,
        rtol: Scalar = 1e-6,
        renormalization_scale: Scalar = 1.0,
        *,
        atol: Numbers = 0.0,
    ) -> Estimate:
        """Delta P / P: the change in the power spectrum, as a fraction of the free one, 1 / 2k^3.

        It depends on `k` only if some vertices' frequencies do not cancel.
        """
        where = kinematics.pairs(k, atol)
        return self._sum(where, couplings, rtol, renormalization_scale)

    def power_spectrum_terms(
        self,
        k: Numbers = 1.0,
        rtol: Scalar = 1e-6,
        renormalization_scale: Scalar = 1.0,
        *,
        atol: Numbers = 0.0,
        terms: Iterable[str] | None = None,
    ) -> dict[str, Estimate]:
        """The coefficient in Delta P / P of each product of couplings, or of the named `terms`."""
        where = kinematics.pairs(k, atol)
        return self._separately(where, terms, rtol, renormalization_scale)

    @property
    def _series(self) -> Interactions:
        if isinstance(self._form, Lagrangian):
            raise InputError(
                "a `lagrangian` is no series in its couplings, so it has no separate terms. Give "
                "the values of its parameters, and see `expand` and `predict`"
            )
        return self._form

    def _sum(
        self,
        where: Kinematics,
        couplings: Couplings,
        rtol: Scalar,
        scale: Scalar,
        parity: Parity = None,
    ) -> Estimate:
        request, form, legs = _request(where, rtol, scale, parity), self._form, where.legs
        if isinstance(form, Lagrangian):
            values = checked_values(form, couplings)
            state = state_of(form, values, request.tolerance.rtol, request.scale, needs_speed=False)
            state.notes(legs)  # It refuses a theory whose leading term is left out.
            sectors, blur = state.sectors(legs), state.speed_error
            found = correlator(sectors, request)
            shape = found.value * np.linalg.norm(where.momenta, axis=-1).prod(axis=1) ** 2
            notes = all_notes(state, legs, shape)
        else:
            sectors, notes, blur = [form.sector(couplings, legs)], form.omissions(legs), 0.0
            found = correlator(sectors, request)
        _warn_of(notes)
        found = replace(found, error=found.error + SENSITIVITY * blur * np.abs(found.value))
        return reported(where.points, found, request.tolerance, methods(sectors), CORRELATORS[legs])

    def _separately(
        self,
        where: Kinematics,
        chosen: Iterable[str] | None,
        rtol: Scalar,
        scale: Scalar,
        parity: Parity = None,
    ) -> dict[str, Estimate]:
        known, part = list(self.terms(where.legs)), self._series.part
        names = known if chosen is None else [chosen] if isinstance(chosen, str) else list(chosen)
        check_names("term", names, known)
        request, what = _request(where, rtol, scale, parity), CORRELATORS[where.legs]
        _warn_of(self._series.omissions(where.legs))
        found = part.evaluate([{name: 1.0} for name in names], request)
        return {
            name: reported(where.points, flat, request.tolerance, part.method, f"{what} {name}")
            for name, flat in zip(names, found, strict=True)
        }


def form_of(model: Model) -> Form:
    return model._form


def _request(where: Kinematics, rtol: Scalar, scale: Scalar, parity: Parity) -> Request:
    tolerance = Tolerance(real_number("rtol", rtol), where.points.atol)
    part: Any = parity if parity is None else choose("parity", parity, ("even", "odd"))
    return Request(where, tolerance, _checked_scale(scale), part)


def _warn_of(notes: Iterable[str]) -> None:
    for note in notes:
        warn(note, OmissionWarning)


def _checked_scale(scale: Scalar) -> float:
    return number_within("renormalization_scale", scale, 1e-100, 1e100)


def _checked_legs(legs: Any) -> int:
    if (count := whole_number("legs", legs)) not in CORRELATORS:
        raise InputError(f"legs must be 2, 3 or 4, not {legs!r}")
    return count
