"""Write api.md from the docstrings of the public names. `make docs` runs this."""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import cosmoloop as cl

INTRODUCTION = """\
# API reference

These are the public names of `import cosmoloop as cl`, and the classes of what they return.
[conventions.md](conventions.md) defines the symbols, and says which numbers, arrays and units are
accepted. This page is made from the docstrings by `make docs`."""
# By the folder that a name lives in. The longest match counts.
SECTIONS = {
    "model": "Models",
    "studies": "From a model to a constraint",
    "report": "From a model to a constraint",
    "templates": "Templates",
    "likelihoods": "Likelihoods",
    "inference": "Fits",
    "report.figures": "Figures",
    "sweep": "Single diagrams",
    "paper": "The paper's model",
    "paper.schwinger": "Parts of the reduced Schwinger method",
    "tropical": "Euler–Mellin integrals",
    "core": "Results, errors and warnings",
}
RETURNED = "Classes of results"


def reference():
    """The text of the page."""
    sections = {title: {} for title in [*SECTIONS.values(), RETURNED]}
    public = {name: getattr(cl, name) for name in cl.__all__}
    for name, member in public.items():
        home = member.__module__.removeprefix("cosmoloop.") + "."
        folder = max((key for key in SECTIONS if home.startswith(f"{key}.")), key=len)
        sections[SECTIONS[folder]][name] = member
    returned = {kind for member in public.values() for kind in _returned(member)}
    for kind in sorted(returned - set(public.values()), key=lambda kind: kind.__name__):
        sections[RETURNED][kind.__name__] = kind

    index = [
        f"| {title} | {', '.join(f'[`{name}`](#{name.lower()})' for name in members)} |"
        for title, members in sections.items()
    ]
    parts = [INTRODUCTION, "\n".join(["| Subject | Names |", "|---|---|", *index])]
    for title, members in sections.items():
        parts.append(f"## {title}")
        for name, member in members.items():
            parts += _entry(name, member, is_made_by_users=title != RETURNED)
    return "\n\n".join(filter(None, parts)) + "\n"


def _entry(name, member, is_made_by_users):
    is_class = inspect.isclass(member)
    yield f"### `{name}`"
    if is_made_by_users and not (is_class and issubclass(member, Exception)):
        yield _signature(f"cl.{name}", member)
    yield _prose(member)
    if not is_class:
        return
    if dataclasses.is_dataclass(member) and not is_made_by_users:
        names = [field.name for field in dataclasses.fields(member) if field.name[0] != "_"]
        yield f"Its attributes are {', '.join(f'`{each}`' for each in names)}." if names else ""
    for key, inner in _members(member).items():
        yield f"#### Calling a `{name}`" if key == "__call__" else f"#### `{name}.{key}`"
        yield (
            _signature(name.lower() if key == "__call__" else key, inner) if callable(inner) else ""
        )
        yield _prose(inner)


def _members(kind):
    """Its documented methods and properties, with those that it inherits from this package."""
    return {
        key: getattr(kind, key)
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("cosmoloop.")
        for key, member in vars(base).items()
        if key[0] != "_" or key == "__call__"
        if inspect.isroutine(member) or isinstance(member, property | cached_property)
        if inspect.getdoc(getattr(kind, key))
    }


def _returned(member):
    """The package's classes that a function or the methods of a class are declared to return."""
    functions = _members(member).values() if inspect.isclass(member) else [member]
    for function in filter(inspect.isroutine, functions):
        inner = inspect.unwrap(function)
        declared = inspect.signature(inner).return_annotation
        for word in re.findall(r"\w+", inspect.formatannotation(declared)):
            kind = inner.__globals__.get(word)
            if inspect.isclass(kind) and kind.__module__.startswith("cosmoloop."):
                yield kind


def _signature(name, function):
    """Without the types, which an editor shows."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and parameter.name[0] != "_"
    ]
    text = re.sub(r" at 0x[0-9a-f]+", "", f"{name}{inspect.Signature(parameters)}")
    lines = textwrap.fill(text, 100, subsequent_indent="    ", break_on_hyphens=False)
    return f"```text\n{lines}\n```"


def _prose(member):
    """The docstring as Markdown: indented passages and `code` stay, and pages become links."""
    text = inspect.getdoc(member) or ""
    pieces = re.split(r"(`[^`]*`|^    .*$)", text, flags=re.MULTILINE)
    for i in range(0, len(pieces), 2):
        escaped = re.sub(r"\*|<(?=\w)|(?<!\w)_|_(?!\w)", r"\\\g<0>", pieces[i])
        pieces[i] = re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", escaped)
    return "".join(pieces)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(reference(), encoding="utf-8")
