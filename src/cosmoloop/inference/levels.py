"""The confidence level of an interval."""

from scipy.special import ndtri

from cosmoloop.core.errors import InputError
from cosmoloop.core.inputs import real_number

CONFIDENCE = 0.95


def read_confidence(given: object) -> float:
    """A fraction, or text such as "95%". None is the default."""
    if given is None:
        return CONFIDENCE
    is_percent = isinstance(given, str) and given.strip().endswith("%")
    try:
        value = float(given.strip().removesuffix("%")) if isinstance(given, str) else given
    except ValueError:
        value = given
    level = real_number("confidence", value)
    level = float(f"{level / 100:.15g}") if is_percent else level
    if not 0.01 <= level <= 1 - 1e-12:
        raise InputError(f'confidence must be a fraction below 1, as 0.95 or "95%", not {given!r}')
    return level


def delta_chi_squared(confidence: float) -> float:
    """The rise of chi^2 at the ends of an interval on one parameter: 3.84 for 0.95."""
    return float(ndtri((1 - confidence) / 2) ** 2)


def percent(confidence: float) -> str:
    return f"{100 * confidence:.12g}%"
