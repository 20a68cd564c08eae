"""A field with spin and its terms, as the module of its kind gets them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cosmoloop.model.lagrangian.matter import Matter
from cosmoloop.model.lagrangian.series import Series
from cosmoloop.model.parts import Sector


@dataclass(frozen=True)
class Coupled:
    """A field with spin, and every term that holds it, such as `phi FFdual(A)` or `phi_t A^2`.

    The rest is the inflaton's: its speed is -`P_sr`, and it `is_plain` if it has no quadratic term
    but the canonical one, with a sound speed of 1.
    """

    field: Matter
    terms: Series
    P_sr: float
    is_plain: bool


@dataclass(frozen=True)
class Kind:
    """`operators` gives the spin of each argument of its operators, with None for the inflaton.

    `sectors` takes the field's terms, and raises an `InputError` if it cannot compute them.
    """

    operators: Mapping[str, tuple[float | None, ...]]
    sectors: Callable[[Coupled], list[Sector]]
