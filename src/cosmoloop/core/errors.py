"""The errors and warnings that users see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The command line prints the message without a traceback."""

    key: str | None = None  # where in a nested mapping the fault lies, such as "fields.a.nu"


class ToleranceWarning(UserWarning):
    """A result missed its tolerance. Its error estimate still holds."""


class RangeWarning(UserWarning):
    """An argument lies outside the range that the tests cover."""


class OmissionWarning(UserWarning):
    """A model has contributions that are not computed."""


@contextmanager
def blaming(place: str, is_key: bool = True) -> Iterator[None]:
    """Begin the message of any `InputError` with `place`. Keys nest, and also go into its `key`."""
    try:
        yield
    except InputError as error:
        nested = is_key and error.key
        located = InputError(f"{place}{'.' if nested else ': '}{error}")
        located.key = f"{place}.{error.key}" if nested else place if is_key else None
        raise located from None


def choose(what: str, given: object, choices: Iterable[str]) -> str:
    """Return the choice that `given` names, in any letter case, or say what is allowed."""
    names = list(choices)
    text = str(given).strip().lower()
    if text in names:
        return text
    hint = "".join(f" Did you mean {name!r}?" for name in get_close_matches(text, names, 1))
    raise InputError(f"unknown {what} {given!r}: choose from {', '.join(names)}.{hint}")
