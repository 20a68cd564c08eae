"""What to tell someone whose YAML does not parse. Most often a formula needs quotes."""

import re

import yaml

KEY_ON_ONE_LINE = "Each `key: value` needs its key on one line, indented as its neighbours are"

_ALIAS = "A *name repeats an earlier value marked &name. Text that starts with * needs quotes"
_FIRST_HINTS = {
    r"'\t'": "Use spaces, not tabs",
    "unknown escape": "Text with a backslash needs 'single quotes'",
    "but got '['": "Within brackets, text such as x[1] needs quotes",
    "but got '{'": "Within brackets, text such as x^{2} needs quotes",
    "undefined alias": _ALIAS,
}
_LAST_HINTS = {
    "could not find expected ':'": KEY_ON_ONE_LINE,
    "mapping values are not allowed": KEY_ON_ONE_LINE,
    "while parsing a block mapping": KEY_ON_ONE_LINE,
}
# Where a key or a value begins with a sign that YAML takes for its own.
_RESERVED_START = re.compile(r"(?:^\s*(?:- +)*+|:\s+|[\[{,]\s*)(?=[|>*&%@`\[{]|- )")
_LONGEST_LINE = 1000


def hint_for(problem: str, line: str) -> str:
    """Advice on one of PyYAML's messages, given the line that it points to; or empty text."""
    if line.lstrip().startswith("```"):
        return "Delete this line and the closing one: they are Markdown's, not part of the file"
    first, last = (
        next((hint for sign, hint in hints.items() if sign in problem), "")
        for hints in (_FIRST_HINTS, _LAST_HINTS)
    )
    return first or _unquoted_formula(line[:_LONGEST_LINE]) or last


def split_formula(text: str, start: int) -> str:
    """Advice for the item at `start`, which ends at a comma inside its own round brackets."""
    formula = _item(text[start : start + _LONGEST_LINE].partition("\n")[0])
    return f"within brackets, YAML ends a value at each comma. Put it in quotes: '{formula}'"


def _unquoted_formula(line: str) -> str:
    if _parses(line):
        return ""
    for match in _RESERVED_START.finditer(line):
        item = _item(line[match.end() :])
        is_collection = item[:1] in "[{" and (item[-1:] in "]}" or ": " in item)
        is_closed = sum(map(item.count, "([{")) == sum(map(item.count, ")]}"))
        if is_closed and not is_collection and not re.fullmatch(r"[*&][\w-]+|&\w+ [\[{].*", item):
            return f"Text that starts with {item[0]} needs quotes: '{item}'"
    return ""


def _item(text: str) -> str:
    """`text` up to the end of its first key or value."""
    depth = 0
    for sign in re.finditer(r"[()\[\]{},]|:(?=\s|$)|\s#", text):
        depth += (sign[0] in "([{") - (sign[0] in ")]}")
        if depth < 0 or sign[0].endswith("#") or (depth == 0 and sign[0] in ",:"):
            return text[: sign.start()].strip()
    return text.strip()


def _parses(line: str) -> bool:
    try:
        list(yaml.parse(line.strip(), yaml.BaseLoader))
    except yaml.YAMLError:
        return False
    return True
