"""The templates of one model, and the file that holds them for every point of a scan."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import xarray as xr

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Estimate
from cosmoloop.core.netcdf import described
from cosmoloop.templates import stored
from cosmoloop.templates.template import Template

_MEANINGS = {"power_spectrum": "Delta P / P for each product of couplings in the attribute `terms`"}


@dataclass(frozen=True, eq=False)
class ModelTemplates(Mapping[str, Template]):
    """The shape (k1 k2 k3)^2 B of each product of couplings, by its name.

    `power_spectrum` holds each product's coefficient in Delta P / P. `key` is the model and its
    renormalization scale, as JSON.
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


def point_dataset(key: str, power_spectrum: Mapping[str, Estimate]) -> xr.Dataset:
    """What a point of the scan stores beside its templates."""
    found = list(power_spectrum.values())
    variables = {
        "power_spectrum": ("term", [float(each.value) for each in found]),
        "power_spectrum_error": ("term", [float(each.error) for each in found]),
    }
    attrs = {"model": key, "terms": json.dumps(list(power_spectrum))}
    return described(xr.Dataset(variables, attrs=attrs), _MEANINGS)


def to_tree(groups: Mapping[str, xr.Dataset], terms: Sequence[str], points: int) -> xr.DataTree:
    """`groups` are named by `stored.group`."""
    header = {"format": stored.COLLECTION, "format_version": stored.FORMAT_VERSION}
    root = xr.Dataset(attrs=header | {"terms": "\n".join(terms), "points": points})
    return xr.DataTree.from_dict({"/": root, **groups})


def from_tree(tree: xr.DataTree, source: str = "the templates") -> list[ModelTemplates]:
    stored.require_format(tree, stored.COLLECTION, source)
    try:
        terms = tree.attrs["terms"].splitlines()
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
    return ModelTemplates(templates, power_spectrum, own.attrs["model"])
