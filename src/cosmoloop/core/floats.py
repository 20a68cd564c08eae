"""Keep the library's arithmetic apart from the caller's `np.errstate`.

Exponential tails underflow to zero on purpose, which a caller's `all="raise"` makes an error.
"""

import inspect
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

Public = TypeVar("Public", bound=Callable[..., Any])

_ENTRIES = ("__init__", "__post_init__", "__call__")


def usual_arithmetic(public: Public) -> Public:
    """Run a function, or the public methods of a class, with NumPy's default handling of errors.

    What the caller ignores stays ignored.
    """
    if inspect.isclass(public):
        for name, member in list(vars(public).items()):
            if not name.startswith("_") or name in _ENTRIES:
                _guard_member(public, name, member)
        return cast(Public, public)

    @wraps(public)
    def guarded(*arguments: Any, **options: Any) -> Any:
        modes: Any = {kind: "warn" for kind, mode in np.geterr().items() if mode != "ignore"}
        with np.errstate(**modes | {"under": "ignore"}):
            return public(*arguments, **options)

    return cast(Public, guarded)


def _guard_member(owner: type, name: str, member: Any) -> None:
    if inspect.isfunction(member):
        setattr(owner, name, usual_arithmetic(member))
    elif isinstance(member, classmethod | staticmethod):
        setattr(owner, name, type(member)(usual_arithmetic(member.__func__)))
    elif isinstance(member, property) and member.fget:
        setattr(owner, name, member.getter(usual_arithmetic(member.fget)))
    elif isinstance(member, cached_property):
        member.func = usual_arithmetic(member.func)
