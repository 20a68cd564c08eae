"""Settings as people type them in YAML, brought to one spelling and checked by a JSON schema."""

import math
import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from cosmoloop.core.errors import InputError, choose
from cosmoloop.core.yaml_input import YamlDocument
from cosmoloop.expressions.mass import read_mass

Section = dict[str, Any]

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


def defaults(schema: Section) -> Any:
    if "properties" in schema:
        return {key: defaults(entry) for key, entry in schema["properties"].items()}
    return schema["default"]


def canonical(document: YamlDocument, schema: Section) -> Section:
    """The keys that a document sets, each in its one spelling."""
    return dict(_canonical(document.content, schema, "", document, schema))


def _canonical(
    value: Any, schema: Section, key: str, document: YamlDocument, whole: Section
) -> Any:
    """`value` in its one spelling. The document refuses what the schema does not allow."""
    types = _types(schema)
    if types == ["object"] and "properties" not in schema and isinstance(value, dict | None):
        return dict(value or {})  # its keys are the user's names
    if "properties" in schema:
        if isinstance(value, bool) and "enabled" in schema["properties"]:
            value = {"enabled": value}
        if value is None or isinstance(value, dict):
            return dict(_canonical_section(value or {}, schema, key, document, whole))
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
        items = (_canonical(item, schema["items"], key, document, whole) for item in value)
        value = list(dict.fromkeys(items))
    for violation in Draft202012Validator(schema).iter_errors(value):
        document.refuse_key(key, f"{key} {_describe(violation)}")
    return value


def _canonical_section(
    section: Section, schema: Section, parent: str, document: YamlDocument, whole: Section
) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        key = f"{parent}.{name}" if parent else name
        if name not in schema["properties"]:
            document.refuse_key(
                key, f"unknown key {key!r}. {_suggest(name, schema, parent, whole)}"
            )
        yield name, _canonical(value, schema["properties"][name], key, document, whole)


def _types(schema: Section) -> list[str]:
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


def _suggest(name: str, section: Section, parent: str, whole: Section) -> str:
    here = {key: f"{parent}.{key}".lstrip(".") for key in section["properties"]}
    anywhere = {key.rpartition(".")[2]: key for key in reversed(list(_keys(whole)))}
    for candidates, cutoff in (here, 0.6), (anywhere, 0.8), (here, 0.5):
        for match in get_close_matches(name.strip().lower(), candidates, 1, cutoff):
            return f"Did you mean {candidates[match]!r}?"
    return f"The keys here are {', '.join(here)}."


def _keys(schema: Section) -> Iterator[str]:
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
