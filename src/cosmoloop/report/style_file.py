"""The config's `plots.style`. The workflow reads it before any job runs, so this needs no NumPy."""

import re
from pathlib import Path

from cosmoloop.core.errors import InputError

_MOST_BYTES = 30_000  # A job's settings are one argument of its command.


def read_style(given: str | None) -> str | list[str] | None:
    """A file's settings, so that an edit of them redraws the figures; or else a style's name."""
    if not given:
        return None
    path = Path(given).expanduser()
    if not path.exists() and re.fullmatch(r"[\w-]+", given):
        return given
    try:
        lines = [line.strip() for line in path.read_text(encoding="utf-8-sig").splitlines()]
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"plots.style: cannot read {path.absolute()}: {cause}") from None
    settings = [line for line in lines if line and not line.startswith("#")]
    if sum(map(len, settings)) > _MOST_BYTES or not all(":" in line for line in settings):
        raise InputError(f"plots.style: {given} is no Matplotlib style file of `key: value` lines")
    return settings
