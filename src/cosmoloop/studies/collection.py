"""The templates of one model, and the file that holds them for every point of a scan."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.netcdf import described
from cosmoloop.studies.family import Family
from cosmoloop.templates import choice, packed, stored
from cosmoloop.templates.template import Template

_MEANINGS = {"power_spectrum": "Delta P / P for each product of couplings in the attribute `terms`"}


@dataclass(frozen=True, eq=False)
class ModelTemplates(Mapping[str, Template]):
    """The shape (k1 k2 k3)^2 B of each product of couplings, by its name.

    `power_spectrum` holds each product's coefficient in Delta P / P. `key` is the model and its
    renormalization scale, as JSON. `parameters` are the values at this point of its scan.
    """

    templates: dict[str, Template]
    power_spectrum: dict[str, Estimate]
    key: str = field(repr=False)

    def __getitem__(self, name: str) -> Template:
        if name not in self.templates:
            raise KeyError(f"{name!r} is none of the terms {', '.join(map(repr, self))}")
        return self.templates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.templates)

    def __len__(self) -> int:
        return len(self.templates)

    @property
    def parameters(self) -> choice.Parameters:
        return next((each.parameters for each in self.values()), {})

    def labelled(self, parameters: choice.Parameters) -> "ModelTemplates":
        templates = {name: replace(each, parameters=parameters) for name, each in self.items()}
        return replace(self, templates=templates)


def for_cases(family: Family, templates: Sequence[ModelTemplates]) -> list[ModelTemplates]:
    """The templates of each case in turn, with its parameters. Another model's are refused."""
    by_key = {each.key: each for each in templates if list(each) == list(family.terms)}
    for case in family.cases:
        if case.key not in by_key:
            raise InputError(
                "the templates were made for another model, another order of its interactions or "
                f"another renormalization_scale. This fit needs those of {case.key}"
            )
    return [by_key[case.key].labelled(case.parameters) for case in family.cases]


def choose_template(
    templates: Sequence[ModelTemplates],
    term: str | None = None,
    point: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Template:
    """One template from those of every point. The arguments are as in `load_template`."""
    points = [(each.key, each.parameters) for each in templates]
    row, values = choice.choose_point(points, point, parameters, "the fit")
    if not (names := list(templates[row])):
        raise InputError(f"point {row} has no signal: the fit's `remarks` say why")
    return templates[row].labelled(values)[names[choice.choose_term(names, term, "the fit")]]


def of_signals(templates: Sequence[Template | None]) -> list[ModelTemplates]:
    """From the whole signal of each point, where it has one."""
    return [
        ModelTemplates({each.name: each} if each else {}, {}, str(point))
        for point, each in enumerate(templates)
    ]


def point_dataset(key: str, power_spectrum: Mapping[str, Estimate]) -> xr.Dataset:
    """What a point of the scan stores beside its templates."""
    found = list(power_spectrum.values())
    variables = {
        "power_spectrum": ("term", [float(each.value) for each in found]),
        "power_spectrum_error": ("term", [float(each.error) for each in found]),
    }
    attrs = {"model": key, "terms": json.dumps(list(power_spectrum))}
    return described(xr.Dataset(variables, attrs=attrs), _MEANINGS)


def to_tree(family: Family, groups: Mapping[str, xr.Dataset]) -> xr.DataTree:
    """A group for each of the family's cases, so that the points are numbered as in its fit.

    `groups` are those of the distinct cases, named by `stored.group`.
    """
    places = {case.key: place for place, case in enumerate(family.distinct)}
    nodes = {}
    for point, case in enumerate(family.cases):
        for term in None, *range(len(family.terms)):
            found = groups[stored.group(places[case.key], term)]
            nodes[stored.group(point, term)] = found.assign_attrs(
                parameters=json.dumps(case.parameters)
            )
    header = {
        "format": stored.COLLECTION,
        "format_version": stored.FORMAT_VERSION,
        "terms": "\n".join(family.terms),
        "points": len(family.cases),
        "scan": json.dumps([(places[case.key], case.parameters) for case in family.cases]),
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=header), **nodes})


def from_tree(
    tree: xr.DataTree | xr.Dataset, source: str = "the templates"
) -> list[ModelTemplates]:
    tree = xr.DataTree(tree) if isinstance(tree, xr.Dataset) else tree
    stored.require_format(tree, stored.COLLECTION, source)
    try:
        terms = tree.attrs["terms"].splitlines()
        if packed.is_packed(root := tree.to_dataset()):
            found = (packed.unpack(root, point) for point in range(tree.attrs["points"]))
            return of_signals(
                [None if d is None else Template.from_dataset(d, source) for d in found]
            )
        return [_point(tree, point, terms, source) for point in range(tree.attrs["points"])]
    except (KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{source} is damaged: {error}") from None


def _point(tree: xr.DataTree, point: int, terms: list[str], source: str) -> ModelTemplates:
    own = tree[stored.group(point)]
    columns = (
        own.dataset[name].values.tolist() for name in ("power_spectrum", "power_spectrum_error")
    )
    power_spectrum = {
        name: Estimate(value, error, "sweep")
        for name, value, error in zip(json.loads(own.attrs["terms"]), *columns, strict=True)
    }
    templates = {
        name: Template.from_dataset(tree[stored.group(point, i)].to_dataset(), source)
        for i, name in enumerate(terms)
    }
    found = ModelTemplates(templates, power_spectrum, own.attrs["model"])
    return found.labelled(found.parameters or choice.model_numbers(json.loads(found.key)))
