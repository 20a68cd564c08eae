"""Any fit or scan, as its figures and tables read it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.inference.levels import percent
from cosmoloop.report import summary
from cosmoloop.report.outcome import as_reported
from cosmoloop.report.symbols import Symbols, raised
from cosmoloop.report.typeset import rounding
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.study import check_labels
from cosmoloop.templates import stored

# The model of a result that has no parameter but the mass of one scalar.
ONE_SCALAR = {"fields": {"sigma": {"nu": "nu"}}}


@dataclass(frozen=True)
class Axis:
    """The place of each point of a scan along one parameter, and what that place means.

    `nu` is the mass parameter at each point, if the places are the masses that follow from it.
    """

    label: Markup
    values: np.ndarray
    nu: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Results:
    """A scan's `data` lie along `point`. `coupling` is empty if none was constrained."""

    data: xr.Dataset
    coupling: str
    parameters: list[str]
    symbols: Symbols

    @classmethod
    def of(cls, fit: Any, labels: Mapping[str, str] | None = None) -> Results:
        """From a fit, its Dataset or its file. `labels` add to those of its model."""
        check_labels(labels)
        if isinstance(fit, Results):
            model = fit.symbols.model
            data, coupling, names = fit.data, fit.coupling, fit.parameters
        else:
            data = as_reported(_dataset(fit))
            model = json.loads(data.attrs.get("model", "{}"))
            if data.attrs.get("kind") == "mass_scan":
                data, model = data.rename(mass="point"), ONE_SCALAR
                data = data.drop_vars(["point", "mass_squared"]).assign_coords(
                    nu=("point", data["point"].values)
                )
            coupling = data.attrs.get("coupling", "g" * ("g_best" in data))
            varied = [
                str(n) for n, c in data.coords.items() if c.dims == ("point",) and n != "point"
            ]
            names = summary.parameters(data) if "parameters" in data.attrs else varied
        own = {**(model.get("labels") or {}), **(labels or {})}
        symbols = Symbols({**model, "labels": own} if own else model)
        return cls(data, coupling, names, symbols)

    @property
    def is_scan(self) -> bool:
        return "point" in self.data.dims

    @property
    def symbol(self) -> Markup:
        """The coupling's."""
        return self.symbols.of(self.coupling)

    @property
    def confidence(self) -> float:
        return summary.confidence(self.data)

    @property
    def level(self) -> str:
        """Of the leading interval, such as "95%"."""
        return percent(self.confidence)

    @cached_property
    def treatments(self) -> dict[str, str]:
        """The prefix of the variables for the counterterms "fixed", and "free" if there are any."""
        has_any = self.data.attrs.get("counterterms", "marginalised_best" in self.data)
        return summary.TREATMENTS if has_any else {"fixed": "g"}

    @property
    def most_significant(self) -> int:
        return summary.most_significant(self.data.assign_attrs(coupling=self.coupling))

    @property
    def computed(self) -> np.ndarray:
        """Whether the theory has a signal, at each point."""
        found = self.data.get("computed", True)
        return np.broadcast_to(found, self.data.sizes.get("point", 1)).astype(bool)

    @property
    def is_forecast(self) -> bool:
        return bool(self.data.attrs.get("is_forecast"))

    @property
    def excluded(self) -> str:
        """What a shaded area means."""
        return "would be " * self.is_forecast + f"excluded at {self.level}"

    @property
    def is_prediction(self) -> bool:
        """Whether nothing is free, and the signal is compared with the data as it is."""
        return "g_excluded" in self.data

    @property
    def free(self) -> list[str]:
        """The names of what was constrained."""
        both = self.data.coords.get("parameter")
        return both.values.tolist() if both is not None else [self.coupling] * bool(self.coupling)

    def only(self, parameter: str | None) -> Results:
        """Of a fit of two parameters, the profile of one: by default the first."""
        if parameter not in (None, *self.free):
            raise InputError(f"the fit is of {' and '.join(self.free)}, and not of {parameter!r}")
        if len(self.free) < 2:
            return self
        index = self.free.index(parameter) if parameter else 0
        data, side = self.data.isel(parameter=index, drop=True), ("first", "second")[index]
        places = [name for name in data.data_vars if str(name).endswith("evaluated_values")]
        data = data.drop_vars(places)
        for start in () if self.is_scan else ("", "marginalised_"):
            names = {side: "g", f"{side}_profile": "delta_chi_squared"}
            data = data.rename(
                {start + a: start + b for a, b in names.items() if start + a in data}
            )
        return Results(data, self.free[index], self.parameters, self.symbols)

    @property
    def cases(self) -> list[tuple[str, Results, str, str]]:
        """Each limit of a point: its parameter and its results, its treatment and its prefix."""
        return [
            (name, self.only(name or None), treatment, prefix)
            for name in self.free or [""] * self.is_prediction
            for treatment, prefix in self.treatments.items()
        ]

    def limits(self, prefix: str) -> list[Floats]:
        """The ends of the leading interval. One that is only a bound of the fit is infinite."""
        sides = zip(summary.limits(self.data, prefix), ("lower", "upper"), (-1, 1), strict=True)
        return [
            np.where(self.data.get(f"{prefix}_{name}_at_bound", False), sign * np.inf, end)
            for end, name, sign in sides
        ]

    def excluded_everywhere(self, prefix: str) -> np.ndarray:
        """Whether every value of the coupling is excluded, at each point."""
        flags = self.data.get(f"{prefix}_excluded_everywhere", False)
        return np.broadcast_to(flags, self.data[f"{prefix}_significance"].shape).astype(bool)

    def prefix(self, counterterms: str) -> str:
        if counterterms not in summary.TREATMENTS:
            raise InputError(f"counterterms must be 'fixed' or 'free', not {counterterms!r}")
        return self.treatments.get(counterterms, "g")

    def at(self, point: Any) -> Results:
        """One point of a scan, or several."""
        return Results(self.data.isel(point=point), self.coupling, self.parameters, self.symbols)

    def axis(self, name: str) -> Axis:
        """A field's nu becomes its mass. Another number that may be imaginary is squared."""
        if name == "point":
            return Axis(Markup.of("point of the scan"), np.arange(self.data.sizes["point"]) + 0.0)
        if name not in self.parameters:
            raise InputError(f"the scan varies {', '.join(self.parameters)}, and not {name!r}")
        numbers = self.numbers(name)
        if numbers is None:
            raise InputError(f"the values of {name} are not numbers: draw against 'point'")
        if field := self.symbols.field_of(name):
            mass = np.sqrt((numbers**2).real + self.symbols.mass_offset(field))
            return Axis(self.symbols.of(f"{field}.mass"), mass, numbers)
        if numbers.imag.any():
            return Axis(raised(self.symbols.of(name), "2"), (numbers**2).real)
        return Axis(self.symbols.of(name), numbers.real)

    def numbers(self, name: str) -> np.ndarray | None:
        try:
            return np.array([complex(value) for value in self.data[name].values.ravel()])
        except ValueError:
            return None

    def place(self, names: list[str] | None = None) -> Markup:
        """The values that these parameters have at the first point, to three figures."""
        parts = [
            self.symbols.of(name) + " = " + value_text(self.data[name].values.flat[0].item(), 3)
            for name in (self.parameters if names is None else names)
        ]
        return Markup.joined(", ", parts)

    @property
    def subject(self) -> Markup:
        """The start of a caption."""
        return Markup.of(f"Model {name}. " if (name := self.data.attrs.get("name")) else "")

    @property
    def normalisation(self) -> str:
        """For a caption."""
        peak = " One that nearly vanishes there is set to 1 at its peak instead."
        at_peak = np.any(self.data.get("normalised_at_peak", False))
        return "Each shape is set to 1 at equal momenta." + peak * bool(at_peak)

    def how(self, counterterms: str) -> str:
        """For a caption. Nothing if there are no counterterms."""
        return f" with the counterterms {counterterms}" * (len(self.treatments) > 1)

    @property
    def notes(self) -> list[Markup]:
        notes = self.data.attrs.get("notes", "").splitlines()
        if self.is_scan and "remarks" in self.data:
            own = self.data["remarks"].values[self.computed]
            holds = [[note in remark for remark in own] for note in notes]
            notes = [
                "At the most significant point: " * (any(where) and not all(where)) + note
                for note, where in zip(notes, holds, strict=True)
            ]
        if "template_converged" in self.data:
            missed = int((~self.data["template_converged"] & self.data.get("computed", True)).sum())
            notes += [f"Of the templates, {missed} missed their tolerance."] * bool(missed)
        return [self.symbols.prose(note) for note in notes]

    @property
    def caveats(self) -> Markup:
        """The end of a caption: the data, and all that the result should not be quoted without."""
        return Markup.joined(" ", [source_text(self.data.attrs), *self.notes])


def source_text(labels: Mapping[str, Any]) -> str:
    """The data's name, with its credit and its caveat if it has them."""
    start = "This supposes a sky with no signal. " if labels.get("is_forecast") else "Data: "
    parts = [start + labels["data_label"], labels.get("data_credit"), labels.get("data_caveat")]
    return " ".join(f"{part.rstrip('.')}." for part in parts if part)


def value_text(value: Any, figures: int = 6) -> Markup:
    """A parameter's value. An imaginary one is stored as text, such as "0.3j"."""
    try:
        number = complex(value)
    except ValueError:
        return Markup.of(value)
    size = rounding.alone(float(f"{number.imag or number.real:.{figures}g}"), None)
    return Markup(f"${size}{'i' * bool(number.imag)}$")


def _dataset(fit: Any) -> xr.Dataset:
    is_path = isinstance(fit, str | os.PathLike)
    data = stored.read(os.fspath(fit)) if is_path else getattr(fit, "dataset", fit)
    if not isinstance(data, xr.Dataset) or "data_label" not in data.attrs:
        raise InputError(
            "expected a fit or a scan, its Dataset, or the path of its file, not "
            + (f"a {type(fit).__name__}" if data is fit else str(fit))
        )
    return data
