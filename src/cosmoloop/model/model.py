"""A user's Lagrangian, and the correlators that follow from it (docs/models.md)."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Literal

from cosmoloop.core.errors import InputError, OmissionWarning, choose
from cosmoloop.core.estimate import Estimate, Tolerance
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.core.inputs import Numbers, Scalar, real_number, whole_number
from cosmoloop.core.outcome import reported
from cosmoloop.core.warning import warn
from cosmoloop.model import kinematics, omissions
from cosmoloop.model.counterterms import counterterm_shapes
from cosmoloop.model.diagrams import Diagram, Diagrams, Term, group_diagrams, group_terms
from cosmoloop.model.entries import check_names, number_within, warn_untested
from cosmoloop.model.fields import is_complete, partners, read_fields
from cosmoloop.model.graphs import find_graphs
from cosmoloop.model.kinematics import Kinematics
from cosmoloop.model.operators import conjugate_notes, read_interactions
from cosmoloop.sweep.parsing import TESTED_FREQUENCY

Parity = Literal["even", "odd"] | None
Couplings = Mapping[str, Scalar]

_CORRELATORS = {2: "power spectrum", 3: "bispectrum", 4: "trispectrum"}


@usual_arithmetic
class Model:
    """Heavy fields coupled to the inflaton, with the action  integral dt d^3x a^3 sum g O.

        Model(fields={"s": {"nu": 1.0}}, interactions={"g": "phi_t * s^2", "h": "phi_t^2 * s^2"})

    A field has `nu`, and may have `sound_speed`, `complex`, or `spin: 1` with a
    `chemical_potential`. An interaction maps the name of its coupling to an operator O, made of
    `phi_t`, `grad_phi^2`, fields and `conj(field)`, or to `{"operator": O, "frequency": w}` for
    g exp(i w t) O + h.c. An operator that is not Hermitian gets its conjugate.

    H = 1, and results are correlators of delta phi / H without their delta function. They hold the
    trees whose internal lines are the fields, and the loops whose vertices all lie on the loop. An
    `OmissionWarning` says when the model has diagrams of another kind.
    """

    def __init__(self, fields: Mapping[str, Any], interactions: Mapping[str, Any]) -> None:
        self._fields = read_fields(fields)
        self._interactions = read_interactions(interactions, self._fields)
        self._operators = [m for each in self._interactions.values() for m in each.monomials]
        self._surprises = conjugate_notes(self._interactions, interactions, is_complete(fields))
        self._diagrams: dict[int, list[Diagram]] = {}
        self._omitted: dict[int, list[str]] = {}
        own = list(dict.fromkeys(self._fields.values()))
        self._vectors = [field for field in own if field.spin]
        fast = [
            g for g, each in self._interactions.items() if abs(each.frequency) > TESTED_FREQUENCY
        ]
        warn_untested(
            [finding for field in own for finding in field.untested()]
            + [f"{g} has a frequency beyond {TESTED_FREQUENCY:g}" for g in fast],
        )
        for note in self._surprises:
            warn(note)
        for note in omissions.longitudinal_notes(self._vectors):
            warn(note, OmissionWarning)

    def __repr__(self) -> str:
        return f"Model(fields={self.fields!r}, interactions={self.interactions!r})"

    @property
    def fields(self) -> dict[str, Any]:
        """The fields, with every default filled in."""
        return {field.name: field.definition for field in self._fields.values()}

    @property
    def interactions(self) -> dict[str, Any]:
        """The `operator` and the `frequency` of each coupling."""
        return {
            coupling: {"operator": each.operator, "frequency": each.frequency}
            for coupling, each in self._interactions.items()
        }

    @property
    def definition(self) -> dict[str, Any]:
        """Plain data, fit for JSON or YAML, from which `Model(**definition)` is the same model."""
        return {"fields": self.fields, "interactions": self.interactions}

    @property
    def notes(self) -> list[str]:
        """What the bispectrum and the power spectrum of this model leave out, in sentences."""
        left_out = [*self._omissions(3), *self._omissions(2)]
        return [*self._surprises, *omissions.vector_notes(self._vectors), *left_out]

    def diagrams(self, legs: int = 3) -> Diagrams:
        """The diagrams with 2, 3 or 4 inflaton legs: a list that prints, and has `draw(path)`."""
        legs = _checked_legs(legs)
        found = self._find(legs)
        self._warn_of_omissions(legs)
        notes = self._omissions(legs) or [omissions.none_note(_CORRELATORS[legs])]
        return Diagrams(found, [*omissions.vector_notes(self._vectors), *notes])

    def terms(self, legs: int = 3) -> dict[str, Term]:
        """The products of couplings that appear, under names such as "g^2 h"."""
        self._refuse_quadratic(legs := _checked_legs(legs), self._interactions)
        return group_terms(self._find(legs), self._fields)

    def counterterms(self) -> dict[str, Callable[..., Any]]:
        """The shape (k1 k2 k3)^2 B of each contact operator that a bubble of the bispectrum needs.

        Each has a unit coupling, and stands under its operator's name, such as "phi_t^3".
        """
        return counterterm_shapes(self._find(3))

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

        `couplings` gives each coupling a real value. Bubbles are in MS-bar at mu_R / H =
        `renormalization_scale`. It refines until the error of the sum is below
        `max(rtol * |value|, atol)`; where it cannot, it warns and `converged` is false.
        """
        where, weights = kinematics.triangles(k1, k2, k3, atol), self._weights(3, couplings)
        return self._evaluate(where, {"": weights}, rtol, renormalization_scale)[""]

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
        return self._evaluate(where, self._separate(3, terms), rtol, renormalization_scale)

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
        where, weights = kinematics.quadrilaterals(k1, k2, k3, atol), self._weights(4, couplings)
        return self._evaluate(where, {"": weights}, rtol, renormalization_scale, parity)[""]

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
        return self._evaluate(where, self._separate(4, terms), rtol, renormalization_scale, parity)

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
        where, weights = kinematics.pairs(k, atol), self._weights(2, couplings)
        return self._evaluate(where, {"": weights}, rtol, renormalization_scale)[""]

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
        return self._evaluate(where, self._separate(2, terms), rtol, renormalization_scale)

    def _find(self, legs: int) -> list[Diagram]:
        if legs not in self._diagrams:
            graphs = find_graphs(self._operators, partners(self._fields), legs)
            self._diagrams[legs] = group_diagrams(graphs, list(self._interactions))
        return self._diagrams[legs]

    def _omissions(self, legs: int) -> list[str]:
        if legs not in self._omitted:
            kinds = omissions.omitted_kinds(self._operators, partners(self._fields), legs)
            self._omitted[legs] = [omissions.note(_CORRELATORS[legs], kinds)] if kinds else []
        return self._omitted[legs]

    def _warn_of_omissions(self, legs: int) -> None:
        for note in self._omissions(legs):
            warn(note, OmissionWarning)

    def _refuse_quadratic(self, legs: int, couplings: Collection[str]) -> None:
        """A term such as phi_t^2 changes every external leg, and no diagram here holds that."""
        for each in self._operators:
            if legs > 2 and each.legs == 2 and not each.fields and each.coupling in couplings:
                raise InputError(
                    f"interactions.{each.coupling}: the quadratic operator {each} changes every "
                    f"leg of the {_CORRELATORS[legs]}, and that is not computed. Write the model "
                    "with `lagrangian`, which sums quadratic terms exactly"
                )

    def _weights(self, legs: int, couplings: Couplings) -> dict[str, float]:
        """The value of each product of couplings."""
        names = list(self._interactions)
        if not hasattr(couplings, "items"):
            example = dict.fromkeys(names, 1.0)
            raise InputError(f"couplings must be a mapping such as {example}, not {couplings!r}")
        check_names("coupling", dict(couplings), names)
        values = {g: real_number(f"the coupling {g}", value) for g, value in couplings.items()}
        self._refuse_quadratic(legs, [g for g in names if values.get(g) != 0])
        weights = {}
        for name, term in group_terms(self._find(legs), self._fields).items():
            if missing := [g for g in term.powers if g not in values]:
                raise InputError(f"the coupling {missing[0]} has no value: give 0 to leave it out")
            weights[name] = math.prod(values[g] for g, n in term.powers.items() for _ in range(n))
        if not all(map(math.isfinite, [*values.values(), *weights.values()])):
            raise InputError(f"the couplings and their products must be finite, got {values}")
        return weights

    def _separate(self, legs: int, chosen: Iterable[str] | None) -> dict[str, dict[str, float]]:
        known = list(self.terms(legs))
        names = known if chosen is None else [chosen] if isinstance(chosen, str) else list(chosen)
        check_names("term", names, known)
        return {name: {name: 1.0} for name in names}

    def _evaluate(
        self,
        where: Kinematics,
        sums: Mapping[str, Mapping[str, float]],
        rtol: Scalar,
        scale: Scalar,
        parity: Parity = None,
    ) -> dict[str, Estimate]:
        """Each of `sums` weighs the products of couplings, and gives one result."""
        from cosmoloop.model.sums import correlators  # numba is slow to import

        tolerance = Tolerance(real_number("rtol", rtol), where.points.atol)
        scale = number_within("renormalization_scale", scale, 1e-100, 1e100)
        part = "whole" if self._vectors and where.legs == 4 else "even"
        part = part if parity is None else choose("parity", parity, ("even", "odd"))
        diagrams = self._find(where.legs)
        self._warn_of_omissions(where.legs)
        found = correlators(diagrams, self._fields, [*sums.values()], where, tolerance, scale, part)
        method = "sweep, transverse modes only" if self._vectors else "sweep"
        results = {}
        for name, flat in zip(sums, found, strict=True):
            what = f"{_CORRELATORS[where.legs]} {name}".strip()
            results[name] = reported(where.points, flat, tolerance, method, what)
        return results


def _checked_legs(legs: Any) -> int:
    if (count := whole_number("legs", legs)) not in _CORRELATORS:
        raise InputError(f"legs must be 2, 3 or 4, not {legs!r}")
    return count
