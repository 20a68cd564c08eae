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
    return YamlDocument.from_file(path).content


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


class YamlDocument:
    """The `content` that some YAML spells, and the line of each key, for error messages.

    Messages call the text `source`. `key` is the dotted key that the whole text is the value of.
    """

    def __init__(self, text: str, source: str, key: str = "") -> None:
        self._text = re.sub(r"\r\n?", "\n", text).translate(_NO_BREAK_SPACES)
        self._source = source
        self._values = 0
        self._lines: dict[str, int] = {}
        root = self._parse()
        self.content: Any = None if root is None else self._build(root, key, 0)

    @classmethod
    def from_file(cls, path: str | Path) -> "YamlDocument":
        """A file whose content is a mapping."""
        try:
            with Path(path).open("rb") as file:
                raw = file.read(LARGEST_FILE + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if len(raw) > LARGEST_FILE:
            raise InputError(f"{path} is larger than the limit of {LARGEST_FILE:,} bytes")
        document = cls(_decode(raw, str(path)), str(path))
        if document.content is None:
            document.content = {}
        if not isinstance(document.content, dict):
            raise InputError(f"{path} must hold `key: value` lines, with a space after each colon")
        return document

    def refuse_key(self, key: str, problem: str) -> NoReturn:
        """Raise an InputError that shows the line of a dotted key."""
        self._refuse(self._lines.get(key, 0), problem)

    def _refuse(self, line: int, problem: str) -> NoReturn:
        shown = "".join(self._text.split("\n")[line : line + 1])[:200]
        shown = "".join(c if c.isprintable() else " " for c in shown)
        raise InputError(f"{self._source}, line {line + 1}: {problem}\n    {shown}") from None

    def _parse(self) -> yaml.Node | None:
        try:
            return yaml.compose(self._text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            if mark is None or mark.index >= len(self._text.rstrip()):
                mark = error.context_mark or mark
            problem = ", ".join(filter(None, [error.context, error.problem]))
            hint = ". Use spaces, not tabs" if r"'\t'" in problem else ""
            self._refuse(mark.line if mark else 0, problem + hint)
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position)
            self._refuse(line, f"the control character U+{error.character:04X} is not allowed")
        except RecursionError:
            self._refuse(0, f"values are nested more than {DEEPEST_NESTING} deep")

    def _build(self, node: yaml.Node, key: str, depth: int) -> Any:
        line = node.start_mark.line
        self._values += 1
        if depth > DEEPEST_NESTING:
            self._refuse(line, f"values are nested more than {DEEPEST_NESTING} deep")
        if self._values > MOST_VALUES:
            self._refuse(line, f"there are more than {MOST_VALUES:,} values")
        if node.tag.rpartition(":")[2] not in ("str", "seq", "map"):
            self._refuse(line, f"{key}: YAML tags are not supported")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, yaml.SequenceNode):
            for left, right in pairwise(node.value):
                self._refuse_decimal_comma(left, right, key)
            return [self._build(item, key, depth + 1) for item in node.value]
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
        mapping = {}
        for name, value in node.value:
            line = name.start_mark.line
            if not isinstance(name, yaml.ScalarNode):
                self._refuse(line, "a key must be plain text")
            key = f"{parent}.{name.value}" if parent else name.value
            if name.value in mapping:
                self._refuse(line, f"duplicate key {key!r}, first on line {self._lines[key] + 1}")
            self._lines[key] = line
            mapping[name.value] = self._build(value, key, depth + 1)
        return mapping

    def _refuse_decimal_comma(self, left: yaml.Node, right: yaml.Node, key: str) -> None:
        """Inside brackets YAML would read `0,5` as two numbers."""
        written = self._text[left.start_mark.index : right.end_mark.index]
        if re.fullmatch(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?[ijIJ]?", written):
            self._refuse(
                left.start_mark.line,
                f"{key}: {written} looks like a decimal comma. Write {written.replace(',', '.')} "
                f"for one number, or {written.replace(',', ', ')} for two",
            )
