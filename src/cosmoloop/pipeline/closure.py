"""The library files that a stage runs, found without importing them.

A product records a digest of its stage's import closure, so an edit reruns exactly the stages
that can reach the edited file.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

import cosmoloop
from cosmoloop.core.errors import InputError
from cosmoloop.pipeline.source_tree import PACKAGE, digest

RUNNER = "cosmoloop.pipeline.runner"
_PREPARE = "likelihoods.prepare"  # it may be costly, and calls one method of one likelihood
_FOR_TYPES_ONLY = ("TYPE_CHECKING", "typing.TYPE_CHECKING")
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")


@cache
def stage_digest(stage: str, by_name: tuple[str, ...]) -> str:
    return digest(stage_files(stage, by_name))


def stage_files(stage: str, by_name: Iterable[str] = ()) -> dict[str, Path]:
    """The files behind `stage` ("module.function" in pipeline/stages), by path in the package.

    Imports inside the module's other stages do not count. `by_name` adds the modules that are
    imported by name at run time, as `bispectra` does with "radial.triangle".
    """
    module, function = stage_location(stage)
    path = _file(module)
    assert path is not None, f"there is no stage {stage}"
    used = [
        node
        for node in _tree(path).body
        if not isinstance(node, ast.FunctionDef) or node.name == function or node.name[0] == "_"
    ]
    files = {path}
    named = [f"cosmoloop.{name}" for name in by_name]
    waiting = [RUNNER, module.rpartition(".")[0], *named]
    waiting += [name for node in used for name in _references(node, path)]
    while waiting:
        name = waiting.pop()
        found = _file(name)
        if found is not None and found not in files:
            files.add(found)
            waiting.append(name.rpartition(".")[0])
            if stage == _PREPARE and re.fullmatch(r"cosmoloop\.likelihoods\.\w+\.entry", name):
                waiting += _references_from(found, ["prepare"] if name in named else [])
            else:
                waiting += _file_references(found)
            if name == "cosmoloop.likelihoods.registry":  # it imports its entries by name
                waiting += [f"cosmoloop.{entry}" for entry in import_module(name).modules()]
    data = {file for source in files for file in _data_files(source)}
    return {file.relative_to(PACKAGE).as_posix(): file for file in sorted(files | data)}


def stage_location(stage: str) -> tuple[str, str]:
    module, _, function = f"cosmoloop.pipeline.stages.{stage}".rpartition(".")
    return module, function


@cache
def _file(module: str) -> Path | None:
    top, *parts = module.split(".")
    base = PACKAGE.joinpath(*parts)
    candidates = [base / "__init__.py", base.with_name(f"{base.name}.py")]
    return next((path for path in candidates if top == "cosmoloop" and path.is_file()), None)


@cache
def _tree(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes(), path)
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None


@cache
def _file_references(path: Path) -> tuple[str, ...]:
    return tuple(_references(_tree(path), path))


def _references_from(path: Path, called: list[str]) -> list[str]:
    """Those of a file's top level, of the functions or methods `called`, and of what they name."""
    body = _tree(path).body
    nodes = [n for top in body for n in (top.body if isinstance(top, ast.ClassDef) else [top])]
    functions = {node.name: node for node in nodes if isinstance(node, ast.FunctionDef)}
    used = [node for node in nodes if not isinstance(node, ast.FunctionDef)]
    while called:
        if function := functions.pop(called.pop(), None):
            used.append(function)
            called += [getattr(n, "attr", getattr(n, "id", "")) for n in ast.walk(function)]
    return [name for node in used for name in _references(node, path)]


def _references(tree: ast.AST, path: Path) -> Iterator[str]:
    """Dotted names that may be modules: imports, and the homes of lazy `cosmoloop.X` names."""
    aliases = set()
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
            aliases |= {a.asname or "cosmoloop" for a in node.names if a.name == "cosmoloop"}
        elif isinstance(node, ast.ImportFrom):
            folder = ["cosmoloop", *path.relative_to(PACKAGE).parts][: -node.level or 0]
            module = ".".join([*folder, *filter(None, [node.module])])
            yield module
            for alias in node.names:
                yield _lazy_home(alias.name) if module == "cosmoloop" else f"{module}.{alias.name}"
    for node in ast.walk(tree) if aliases else ():
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in aliases:
            yield _lazy_home(node.attr)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """All but those under `if TYPE_CHECKING:`. An expression holds no import, and is passed by."""
    yield node
    is_skipped = isinstance(node, ast.If) and ast.unparse(node.test) in _FOR_TYPES_ONLY
    for block in _BLOCKS[is_skipped:]:
        for child in getattr(node, block, ()):
            yield from _statements(child)


def _lazy_home(name: str) -> str:
    return f"cosmoloop.{cosmoloop._HOMES.get(name, name)}"


@cache
def _data_files(source: Path) -> tuple[Path, ...]:
    """Files beside a module that it names, such as a table of published values."""
    text = source.read_text(encoding="utf-8")
    beside = (path for path in source.parent.iterdir() if path.suffix not in ("", ".py"))
    return tuple(path for path in beside if f'"{path.name}"' in text)
