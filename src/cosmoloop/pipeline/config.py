"""Turn config files and command-line settings into one checked, canonical config."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache
from pathlib import Path, PurePath
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.yaml_input import YamlDocument, read_yaml
from cosmoloop.expressions.mass import read_mass
from cosmoloop.pipeline.plan import check_grids
from cosmoloop.pipeline.source_tree import ROOT

Config = dict[str, Any]

_DECIMAL_COMMA = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")
_TYPE_NAMES = {
    "object": "a section of `key: value` lines",
    "array": "a list",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "text",
    "null": "null",
}


def load_config(files: Iterable[str | Path] = (), assignments: Iterable[str] = ()) -> Config:
    """The defaults, then ./config.yaml, then `files`, then `key=value` assignments.

    Where the working folder has no config.yaml, the one beside the Snakefile stands in.
    """
    own = Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"
    documents = _documents([own, *files] if own.exists() else files, assignments)
    config = _merge(_defaults(_schema()), _combine(documents))
    check_grids(config)
    config["models"] = _checked_models(config["models"], documents)
    if not config["paper"]["enabled"] and not config["models"]:
        raise InputError("there is nothing to do: `paper` is false, and `models` has no model")
    return config


def read_overrides(files: Iterable[str | Path], assignments: Iterable[str]) -> Config:
    """Only the keys that these files and assignments set, checked and in canonical form."""
    return _combine(_documents(files, assignments))


def config_text(config: Config, of: str) -> str:
    """A config file that `load_config` reads as `config`."""
    plain = json.loads(json.dumps(config))  # without shared lists, which would become aliases
    text = yaml.dump(plain, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    return f"# The settings of {of}. docs/workflow.md explains them.\n{text}"


def for_publication(config: Config) -> Config:
    """A path that leaves the working folder keeps only its last name."""
    changes: Config = {}
    for section, key in ("cmbbest", "package"), ("cmbbest", "data"), ("planck_pr4", "data"):
        path = PurePath(config[section][key] or "")
        if path.is_absolute() or ".." in path.parts or str(path).startswith("~"):
            changes.setdefault(section, {})[key] = path.name or "."
    return _merge(config, changes)


class _Dumper(yaml.SafeDumper):
    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
        """PyYAML would leave text such as `1e3` unquoted, which we read as a number."""
        if tag.endswith(":str") and not re.fullmatch("[a-z_][a-z0-9_]*", value):
            style = '"'
        return super().represent_scalar(tag, value, style)


def _documents(files: Iterable[str | Path], assignments: Iterable[str]) -> list[YamlDocument]:
    return [*map(YamlDocument.from_file, files), *map(_assignment, assignments)]


def _combine(documents: list[YamlDocument]) -> Config:
    merged: Config = {}
    for document in documents:
        changes = _canonical(document.content, _schema(), "", document)
        for name, model in changes.get("models", {}).items():
            # A whole model must not inherit the fields or operators of an earlier namesake.
            if isinstance(model, dict) and {"fields", "interactions"} <= model.keys():
                merged.get("models", {}).pop(name, None)
        merged = _merge(merged, changes)
    return merged


def _checked_models(models: Config, documents: list[YamlDocument]) -> Config:
    """An error is shown at the last line that gives the most of its `key`."""
    models = {name: model for name, model in models.items() if model is not False}
    if not models:
        return {}
    from cosmoloop.pipeline.models import check_models

    try:
        return check_models(models)
    except InputError as error:
        wanted = f"models.{getattr(error, 'key', '')}."
        places = [
            (len(key), number, key)
            for number, document in enumerate(documents)
            for key in _given_keys(document.content)
            if wanted.startswith(f"{key}.")
        ]
        _, number, key = max(places)
        documents[number].refuse_key(key, str(error))


def _given_keys(content: Any) -> Iterator[str]:
    for name, value in content.items() if isinstance(content, dict) else ():
        yield name
        yield from (f"{name}.{key}" for key in _given_keys(value))


@cache
def _schema() -> Config:
    return read_yaml(ROOT / "workflow/schemas/config.schema.yaml")


def _assignment(text: str) -> YamlDocument:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--config takes key=value, not {text!r}. Put targets before --config")
    document = YamlDocument(value, f"--config {key}", key)
    for part in reversed(key.strip().split(".")):
        document.content = {part: document.content}
    return document


def _merge(base: Config, changes: Config) -> Config:
    return base | {
        key: _merge(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in changes.items()
    }


def _defaults(schema: Config) -> Any:
    if "properties" in schema:
        return {key: _defaults(entry) for key, entry in schema["properties"].items()}
    return schema["default"]


def _canonical(value: Any, schema: Config, key: str, document: YamlDocument) -> Any:
    """`value` in its one spelling. The document refuses what the schema does not allow."""
    types = _types(schema)
    if key == "models" and (value is None or isinstance(value, dict)):
        return dict(value or {})  # its keys are the user's names, and `check_models` knows the rest
    if "properties" in schema:
        if isinstance(value, bool) and "enabled" in schema["properties"]:
            value = {"enabled": value}
        if value is None or isinstance(value, dict):
            return dict(_canonical_section(value or {}, schema, key, document))
    if isinstance(value, str) and {"array", "number", "integer"} & {*types}:
        for written in _DECIMAL_COMMA.findall(value):
            problem = f"{written} has a comma. Write a decimal point, and no thousands separator"
            document.refuse_key(key, f"{key}: {problem}")
    try:
        if schema.get("format") == "mass":
            mass = read_mass(value)
            value = mass.label if mass.is_light else mass.nu.real
        elif "enum" in schema:
            value = choose("value", value, schema["enum"])
        elif isinstance(value, str | int | float) and not isinstance(value, bool):
            value = _scalar(value, types)
    except InputError as error:
        document.refuse_key(key, f"{key}: {error}")
    if "array" in types and isinstance(value, list):
        items = (_canonical(item, schema["items"], key, document) for item in value)
        value = list(dict.fromkeys(items))
    for violation in Draft202012Validator(schema).iter_errors(value):
        document.refuse_key(key, f"{key} {_describe(violation)}")
    return value


def _canonical_section(
    section: Config, schema: Config, parent: str, document: YamlDocument
) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        key = f"{parent}.{name}" if parent else name
        if name not in schema["properties"]:
            document.refuse_key(key, f"unknown key {key!r}. {_suggest(name, schema, parent)}")
        yield name, _canonical(value, schema["properties"][name], key, document)


def _types(schema: Config) -> list[str]:
    types = schema.get("type", [])
    return [types] if isinstance(types, str) else types


def _scalar(value: str | float, types: list[str]) -> Any:
    """A single value as the type that is wanted, where it spells one."""
    if "array" in types:
        return [item.strip() for item in value.split(",")] if isinstance(value, str) else [value]
    if "string" in types:
        return value
    if "boolean" in types:
        return {"true": True, "false": False}.get(str(value).lower(), value)
    try:
        number = float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        raise InputError(f"{value} is not a finite number")
    return int(number) if "integer" in types and number.is_integer() else number


def _suggest(name: str, section: Config, parent: str) -> str:
    here = {key: f"{parent}.{key}".lstrip(".") for key in section["properties"]}
    anywhere = {key.rpartition(".")[2]: key for key in reversed(list(_keys(_schema())))}
    for candidates, cutoff in (here, 0.6), (anywhere, 0.8), (here, 0.5):
        for match in get_close_matches(name.strip().lower(), candidates, 1, cutoff):
            return f"Did you mean {candidates[match]!r}?"
    return f"The keys here are {', '.join(here)}."


def _keys(schema: Config) -> Iterator[str]:
    for name, entry in schema.get("properties", {}).items():
        yield name
        yield from (f"{name}.{key}" for key in _keys(entry))


def _describe(violation: ValidationError) -> str:
    given, limit = violation.instance, violation.validator_value
    schema: Any = violation.schema
    match violation.validator:
        case "type":
            wanted = " or ".join(_TYPE_NAMES[name] for name in _types(schema))
            return f"must be {wanted}, not {'empty' if given is None else repr(given)[:60]}"
        case "minimum" | "maximum":
            return f"must be from {schema['minimum']} to {schema['maximum']}, not {given}"
        case "minItems" | "minLength":
            return "must not be empty"
        case "maxItems" | "maxLength":
            return f"is too long: its length is limited to {limit}"
    return f"is not valid: {violation.message}"
