"""Read YAML as people and their editors write it.

PyYAML follows YAML 1.1, in which `1e-3` is text, `010` is 8, `1:30` is 90 and the second of two
equal keys silently wins. So PyYAML only parses here, and the values are built from its nodes.
"""

import codecs
import re
from collections import Counter
from collections.abc import Container
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NoReturn

import yaml

from cosmoloop.core.errors import InputError
from cosmoloop.core.warning import warn
from cosmoloop.core.yaml_hints import hint_for, split_formula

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
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?[ijIJ]?")

_Entries = dict[str, tuple[int, yaml.Node]]  # the line of each key, and its value


def read_yaml(path: str | Path) -> dict[str, Any]:
    """The mapping in a YAML file. Keys are always text; an empty file gives an empty mapping."""
    return YamlDocument.from_file(path).content


def decimal_comma(text: str) -> str:
    """The first part of a list such as `0,5, 1` that may be one number; or else empty text.

    Two whole numbers around a bare comma are ambiguous, unless bare commas plainly separate the
    other items, as in `1,2,3` and `0.5,1,2`.
    """
    runs = [run for run in re.split(r",\s+|\s+,", text.strip()) if "," in run]
    pairs = [run for run in runs if _DECIMAL_COMMA.fullmatch(run)]
    for run in runs:
        items = run.split(",")
        if _DECIMAL_COMMA.fullmatch(run) and (len(pairs) == len(runs) or items[0] == "0"):
            return run
        if all(re.fullmatch("[0-9]{1,100}[ijIJ]?", item) for item in items) and _is_odd_list(items):
            return ",".join(items[:2])
    return ""


def _is_likely_list(pair: str) -> bool:
    """True for `1,2` and `2,4`. False for `0,7`, `1,5`, `2,1` and `1,25`."""
    return bool(re.fullmatch("[1-9],[1-46-9]", pair)) and pair[0] < pair[2]


def _is_odd_list(items: list[str]) -> bool:
    """True for `1,000,000`, and for `0,5,0,7` and `1,5,2,5`, which go back and forth."""
    numbers = [int(item.rstrip("ijIJ")) for item in items]
    is_ordered = sorted(numbers) in (numbers, numbers[::-1])
    has_repeats = len(set(numbers)) < len(numbers)
    is_padded = any(re.match("0[0-9]", item) for item in items[1:])
    return is_padded or (not is_ordered and (has_repeats or 0 in numbers[:-1]))


class _Loader(yaml.BaseLoader):
    """Lifts YAML's limit of 1,024 characters on a key, which a polynomial may pass."""

    def stale_possible_simple_keys(self) -> None:
        if self.flow_level > DEEPEST_NESTING:
            raise RecursionError
        for key in self.possible_simple_keys.values():
            key.index = self.index  # only its line can now make it stale
        super().stale_possible_simple_keys()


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
        self._uses: Counter[yaml.Node] = Counter()
        self._top: dict[str, yaml.Node] = {}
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

    def drop_anchors(self, known: Container[str]) -> None:
        """Remove each unknown top key whose value is only there to be repeated, as `base: &b`."""
        for name, node in self._top.items():
            is_defined_here = node.start_mark.line >= self._lines.get(name, 0)
            if name.lower() not in known and is_defined_here and self._uses[node] > 1:
                self.content.pop(name, None)

    def has_key(self, key: str) -> bool:
        """Whether the text spells out this dotted key."""
        return key in self._lines

    def refuse_key(self, key: str, problem: str) -> NoReturn:
        """Raise an InputError that shows the line of a dotted key, or of its nearest parent."""
        while key and not self.has_key(key):
            key = key.rpartition(".")[0]
        self._refuse(self._lines.get(key, 0), problem)

    def _line(self, number: int) -> str:
        return "".join(self._text.split("\n")[number : number + 1])

    def _refuse(self, line: int, problem: str) -> NoReturn:
        shown = "".join(c if c.isprintable() else " " for c in self._line(line)[:200])
        raise InputError(f"{self._source}, line {line + 1}: {problem}\n    {shown}") from None

    def _parse(self) -> yaml.Node | None:
        try:
            return yaml.compose(self._text, _Loader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            if mark is None or mark.index >= len(self._text.rstrip()):
                mark = error.context_mark or mark
            problem = ", ".join(filter(None, [error.context, error.problem]))
            line = mark.line if mark else 0
            hint = hint_for(problem, self._line(line))
            self._refuse(line, f"{problem}. {hint}" if hint else problem)
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position)
            self._refuse(line, f"the control character U+{error.character:04X} is not allowed")
        except RecursionError:
            self._refuse(0, f"values are nested more than {DEEPEST_NESTING} deep")

    def _build(self, node: yaml.Node, key: str, depth: int) -> Any:
        self._admit(node, key, depth)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node.value, key, is_list=True)
            return [self._item(item, key, n, depth + 1) for n, item in enumerate(node.value, 1)]
        if isinstance(node, yaml.ScalarNode) and node.style:
            return node.value
        if _INTEGER.fullmatch(node.value):
            return int(node.value)
        if _REAL.fullmatch(node.value):
            return float(node.value)
        return _WORDS.get(node.value.lower(), node.value)

    def _admit(self, node: yaml.Node, key: str, depth: int) -> None:
        line = node.start_mark.line
        self._values += 1
        self._uses[node] += 1
        if depth > DEEPEST_NESTING:
            self._refuse(line, f"values are nested more than {DEEPEST_NESTING} deep")
        if self._values > MOST_VALUES:
            self._refuse(line, f"there are more than {MOST_VALUES:,} values")
        if node.tag.rpartition(":")[2] not in ("str", "seq", "map"):
            self._refuse(line, f"{key}: YAML tags are not supported. Put text with a ! in quotes")
        if getattr(node, "flow_style", False):
            self._check_brackets(node, key)

    def _check_brackets(self, node: yaml.Node, key: str) -> None:
        """YAML would read `{a: d(x, y)}` as the value `d(x` and the key `y)`."""
        is_mapping = isinstance(node, yaml.MappingNode)
        for item in chain.from_iterable(node.value) if is_mapping else node.value:
            is_bare = isinstance(item, yaml.ScalarNode) and not item.style
            if is_bare and item.value.count("(") > item.value.count(")"):
                rest = self._text[item.end_mark.index :].partition("\n")[0]
                if rest.lstrip().startswith(",") and rest.count(")") > rest.count("("):
                    advice = split_formula(self._text, item.start_mark.index)
                    self._refuse(item.start_mark.line, f"{key}: {advice}".removeprefix(": "))

    def _item(self, node: yaml.Node, key: str, number: int, depth: int) -> Any:
        """The keys in a list's second item are known as `list.2.key`."""
        self._lines[f"{key}.{number}"] = node.start_mark.line
        is_mapping = isinstance(node, yaml.MappingNode)
        return self._build(node, f"{key}.{number}" if is_mapping else key, depth)

    def _mapping(self, node: yaml.MappingNode, parent: str, depth: int) -> dict[str, Any]:
        mapping = {}
        for name, (line, value) in self._entries(node, parent, depth).items():
            key = f"{parent}.{name}" if parent else name
            self._lines[key] = line
            mapping[name] = self._build(value, key, depth + 1)
            if not depth:
                self._top[name] = value
        return mapping

    def _entries(self, node: yaml.MappingNode, parent: str, depth: int) -> _Entries:
        """A mapping's own entries, over those that it takes from others with `<<`."""
        for (name, value), (following, _) in pairwise(node.value):
            self._check_commas([value, following], f"{parent}.{name.value}".lstrip("."))
        own: _Entries = {}
        merged: _Entries = {}
        for name, value in node.value:
            line = name.start_mark.line
            if not isinstance(name, yaml.ScalarNode):
                self._refuse(line, "a key must be plain text. If it has brackets, put it in quotes")
            if name.value in own:
                key, first = f"{parent}.{name.value}".lstrip("."), own[name.value][0]
                self._refuse(line, f"duplicate key {key!r}, first on line {first + 1}")
            if name.value != "<<" or name.style:
                own[name.value] = line, value
                continue
            for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                if not isinstance(source, yaml.MappingNode):
                    self._refuse(line, "`<<` takes a mapping, such as *base, or a list of them")
                self._admit(source, parent, depth + 1)
                self._values += len(source.value)
                for key, entry in self._entries(source, parent, depth + 1).items():
                    merged.setdefault(key, entry)
        return merged | own

    def _check_commas(self, nodes: list[yaml.Node], key: str, is_list: bool = False) -> None:
        """Inside brackets YAML would read `0,5` as two numbers."""
        text, end = "", -2
        for node in nodes:
            is_bare = isinstance(node, yaml.ScalarNode) and not node.style and "," not in node.value
            text += "," if node.start_mark.index == end + 1 else ", "
            text += node.value if is_bare else "other"
            end = node.end_mark.index
        if not (written := decimal_comma(text)):
            return
        line = self._text.count("\n", 0, self._text.find(written, nodes[0].start_mark.index))
        advice = (
            f"Write {written.replace(',', '.')} for one number, or put a space after each comma "
            "of a list"
        )
        is_only_doubt = len(re.findall(r",\S", text)) == 1
        if not (is_list and is_only_doubt and _is_likely_list(written)):
            self._refuse(line, f"{key}: {written} looks like a decimal comma. {advice}")
        message = f"{self._source}, line {line + 1}: {key}: {written} was read as two numbers"
        warn(f"{message}. {advice}")
