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

from cosmoloop.core.errors import InputError
from cosmoloop.core.yaml_input import YamlDocument, read_yaml
from cosmoloop.expressions.settings import canonical, defaults
from cosmoloop.likelihoods import registry
from cosmoloop.paper.plan import check_grids
from cosmoloop.pipeline.models import check_models
from cosmoloop.pipeline.source_tree import ROOT

Config = dict[str, Any]


def load_config(
    files: Iterable[str | Path] = (), assignments: Iterable[str] = (), is_shared: bool = False
) -> Config:
    """The defaults, then ./config.yaml, then `files`, then `key=value` assignments.

    Where the working folder has no config.yaml, the one beside the Snakefile stands in. A config
    that `is_shared` with another workflow may have keys of that one too.
    """
    own = Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"
    return _complete(_documents([own, *files] if own.exists() else files, assignments), is_shared)


def module_config(given: Config) -> Config:
    """The defaults, and then what a `module` was given. No file is read."""
    plain = json.loads(json.dumps(given, default=str))
    text = yaml.safe_dump(plain, sort_keys=False, allow_unicode=True, width=math.inf)
    return _complete([YamlDocument(text, "the config of the module")], is_shared=True)


def recorded_config(path: Path) -> Config:
    """A file that `config_text` wrote. It was checked then."""
    return _merge(defaults(_schema()), read_yaml(path))


def _complete(documents: list[YamlDocument], is_shared: bool) -> Config:
    ours = _schema()["properties"]
    for document in documents if is_shared else ():
        given = document.content  # a key that is nearly one of ours is taken for a typo
        document.content = {
            k: given[k] for k in given if get_close_matches(k.lower(), ours, 1, 0.8)
        }
    config = _merge(defaults(_schema()), _combine(documents))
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
    for entry in registry.entries().values():
        for key in entry.paths:
            path = PurePath(config[entry.section][key] or "")
            if path.is_absolute() or ".." in path.parts or str(path).startswith("~"):
                changes.setdefault(entry.section, {})[key] = path.name or "."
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
        document.drop_anchors(_schema()["properties"])
        changes = canonical(document, _schema())
        for name, model in changes.get("models", {}).items():
            # A whole model must not inherit the fields or operators of an earlier namesake.
            keys = model.keys() if isinstance(model, dict) else set()
            if "fields" in keys and keys & {"interactions", "lagrangian"}:
                merged.get("models", {}).pop(name, None)
        merged = _merge(merged, changes)
    return merged


def _checked_models(models: Config, documents: list[YamlDocument]) -> Config:
    """An error is shown at the last line that gives the most of its `key`."""
    models = {name: model for name, model in models.items() if model is not False}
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
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    return schema | {"properties": schema["properties"] | registry.schema()}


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
