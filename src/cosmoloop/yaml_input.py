"""Read YAML as people and their editors write it.

PyYAML follows YAML 1.1, in which `1e-3` is text, `010` is 8, `1:30` is 90 and the second of two
equal keys silently wins. So PyYAML only parses here, and the values are built from its nodes.
"""

import codecs
import re
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import yaml

from cosmoloop.errors import InputError

LARGEST_FILE = 1_000_000  # bytes
MOST_VALUES = 100_000  # after aliases are expanded
DEEPEST_NESTING = 20

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORDS = {
    **dict.fromkeys(["true", "yes", "on"], True),
    **dict.fromkeys(["false", "no", "off"], False),
    **dict.fromkeys(["null", "~", ""]),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NO_BREAK_SPACES = str.maketrans("\u00a0\u202f", "  ")


def read_yaml(path: str | Path) -> dict[str, Any]:
    """The mapping in a YAML file. Keys are always text; an empty file gives an empty mapping."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path} is larger than the limit of {LARGEST_FILE:,} bytes")
    content = parse_yaml(_decode(raw, str(path)), str(path))
    if content is not None and not isinstance(content, dict):
        raise InputError(f"{path} must hold `key: value` lines, with a space after each colon")
    return content or {}


def parse_yaml(text: str, source: str, key: str = "") -> Any:
    """The value that `text` spells. Errors name `source`, the line, and the keys below `key`."""
    document = _Document(re.sub(r"\r\n?", "\n", text).translate(_NO_BREAK_SPACES), source)
    try:
        root = yaml.compose(document.text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if mark is None or mark.index >= len(document.text.rstrip()):
            mark = error.context_mark or mark
        problem = ", ".join(filter(None, [error.context, error.problem]))
        hint = ". Use spaces, not tabs" if r"'\t'" in problem else ""
        document.refuse(mark.line if mark else 0, problem + hint)
    except yaml.reader.ReaderError as error:
        line = document.text.count("\n", 0, error.position)
        document.refuse(line, f"the control character U+{error.character:04X} is not allowed")
    except RecursionError:
        document.refuse(0, f"values are nested more than {DEEPEST_NESTING} deep")
    return None if root is None else document.build(root, key, 0)


def _decode(raw: bytes, source: str) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark))
    # Without a mark, YAML tells UTF-16 by the zero byte of the first character.
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(raw.find(b"\0"), "utf-8-sig")
    encoding = next(marked, unmarked)
    text = raw.decode(encoding, errors="replace")
    # A comment in a legacy code page does no harm. Anywhere else its meaning would be a guess.
    for number, line in enumerate(text.splitlines(), 1):
        if "\ufffd" in re.split(r"(?:^|\s)#[^'\"]*$|^\s*#", line, maxsplit=1)[0]:
            raise InputError(f"{source}, line {number}: this is not UTF-8 text. Save it as UTF-8")
    return text


class _Document:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.values = 0

    def refuse(self, line: int, problem: str) -> NoReturn:
        shown = "".join(self.text.split("\n")[line : line + 1])[:200]
        shown = "".join(c if c.isprintable() else " " for c in shown)
        raise InputError(f"{self.source}, line {line + 1}: {problem}\n    {shown}") from None

    def build(self, node: yaml.Node, key: str, depth: int) -> Any:
        line = node.start_mark.line
        self.values += 1
        if depth > DEEPEST_NESTING:
            self.refuse(line, f"values are nested more than {DEEPEST_NESTING} deep")
        if self.values > MOST_VALUES:
            self.refuse(line, f"there are more than {MOST_VALUES:,} values")
        if node.tag.rpartition(":")[2] not in ("str", "seq", "map"):
            self.refuse(line, f"{key}: YAML tags are not supported")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, yaml.SequenceNode):
            for left, right in pairwise(node.value):
                self._refuse_decimal_comma(left, right, key)
            return [self.build(item, key, depth + 1) for item in node.value]
        if isinstance(node, yaml.ScalarNode) and node.style:
            return node.value
        if _INTEGER.fullmatch(node.value):
            return int(node.value)
        if _REAL.fullmatch(node.value):
            return float(node.value)
        return _WORDS.get(node.value.lower(), node.value)

    def _mapping(self, node: yaml.MappingNode, parent: str, depth: int) -> dict[str, Any]:
        for (name, value), (following, _) in pairwise(node.value):
            self._refuse_decimal_comma(value, following, f"{parent}.{name.value}".lstrip("."))
        mapping, first_lines = {}, dict[str, int]()
        for name, value in node.value:
            line = name.start_mark.line
            if not isinstance(name, yaml.ScalarNode):
                self.refuse(line, "a key must be plain text")
            key = f"{parent}.{name.value}" if parent else name.value
            if key in first_lines:
                self.refuse(line, f"duplicate key {key!r}, first on line {first_lines[key] + 1}")
            first_lines[key] = line
            mapping[name.value] = self.build(value, key, depth + 1)
        return mapping

    def _refuse_decimal_comma(self, left: yaml.Node, right: yaml.Node, key: str) -> None:
        """Inside brackets YAML would read `0,5` as two numbers."""
        written = self.text[left.start_mark.index : right.end_mark.index]
        if re.fullmatch(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?[ijIJ]?", written):
            self.refuse(
                left.start_mark.line,
                f"{key}: {written} looks like a decimal comma. Write {written.replace(',', '.')} "
                f"for one number, or {written.replace(',', ', ')} for two",
            )
