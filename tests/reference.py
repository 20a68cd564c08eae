"""The reference values in data/reference.json."""

import json
from pathlib import Path

_TABLES = json.loads((Path(__file__).parent / "data" / "reference.json").read_text())


def rows(table):
    return _TABLES[table]["rows"]
