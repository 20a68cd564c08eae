"""Round numbers for print. The numbers of one column share a notation and a precision."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from numbers import Integral

from cosmoloop.inference.digits import figures

_MOST_FIGURES = 15  # that a float holds
_ROOMY = Context(prec=1000, rounding=ROUND_HALF_EVEN)


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def alone(value: float, digits: int | None = 3) -> str:
    """A formula for one number. Zeros at its end are dropped only if that loses nothing."""
    is_exact = digits is None or _to_figures(_decimal(value), digits) == _decimal(value)
    return column([value], None if is_exact else digits)[0]


def scientific(value: float, digits: int | None = None) -> str:
    """With a power of ten, and `digits` significant figures, or else as typed."""
    return _scientific(_to_figures(_decimal(value), digits) if digits else _decimal(value))


def column(values: Sequence[float], digits: int | None, decimals: int | None = None) -> list[str]:
    """Formulas with `decimals` places, or else `digits` significant figures, or else as typed.

    Invisible zeros line up their decimal points.
    """
    numbers = [_decimal(value) for value in values]
    if decimals is not None:
        numbers = [_to_place(number, -decimals) for number in numbers]
    elif all(isinstance(value, Integral) for value in values):
        return [_fixed(number) for number in numbers]
    elif digits is not None:
        numbers = [_to_figures(number, digits) for number in numbers]
    sizes = [number.adjusted() for number in numbers if number and number.is_finite()]
    # Without a power of ten, 12300 would claim five figures.
    if decimals is None and not all(-3 <= size < max(digits or 6, 3) for size in sizes):
        return [_scientific(number) for number in numbers]
    texts = [_fixed(number) for number in numbers]
    tails = ["".join(text.partition(".")[1:]) for text in texts]
    longest = max(tails, key=len, default="")
    return [
        text + (rf"\phantom{{{longest[len(tail) :]}}}" if len(tail) < len(longest) else "")
        for text, tail in zip(texts, tails, strict=True)
    ]


def with_error(value: float, error: float) -> str:
    """The error to two figures, and the value to the same place.

    A value of more than six figures has its error in brackets, in units of its last digit.
    """
    if not error:
        return alone(value, None)
    if not (math.isfinite(error) and math.isfinite(value)):
        return rf"{alone(value)} \pm {alone(error, 2)}"
    (middle, spread), power = _matched(value, [error])
    if len(middle.as_tuple().digits) > 6:
        units = int("".join(map(str, spread.as_tuple().digits)))
        return f"{_fixed(middle)}({max(units, 1)}){_times(power)}"
    text = rf"{_fixed(middle)} \pm {_fixed(spread)}"
    return f"({text}){_times(power)}" if power else text


def to_error(value: float, error: float) -> str:
    """The value as `with_error` rounds it, without its error."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return alone(value, None)
    (middle, _), power = _matched(value, [error])
    return f"{_fixed(middle)}{_times(power)}"


def with_interval(value: float, lower: float, upper: float) -> str:
    """The value and its distances from the ends, to the second figure of the smaller distance."""
    distances = [upper - value, value - lower]
    if not all(0 < distance < math.inf for distance in distances):
        return rf"{alone(value)}\;[{alone(lower)}, {alone(upper)}]"
    (middle, above, below), power = _matched(value, distances)
    text = f"{_fixed(middle)}^{{+{_fixed(above)}}}_{{-{_fixed(below)}}}"
    text = rf"{_fixed(middle)} \pm {_fixed(above)}" if above == below else text
    return f"({text}){_times(power)}" if power else text


def interval(lower: float, upper: float, *, count: int = 0) -> str:
    """With `count` figures, or those that tell its finite ends apart, and one power of ten."""
    finite = [end for end in (lower, upper) if math.isfinite(end)]
    sizes = [_decimal(end).adjusted() for end in finite if end] or [0]
    ends = [_to_place(_decimal(end), max(sizes) + 1 - (count or figures(finite))) for end in finite]
    power = 0 if -3 < max(sizes) < 3 else max(sizes)
    if max(sizes) - min(sizes) > 1:
        texts, power = [alone(end) for end in finite], 0
    else:
        texts = [_fixed(end.scaleb(-power, _ROOMY)) for end in ends]
    if len(texts) == 1:
        return f"{'>' if math.isfinite(lower) else '<'} {texts[0]}{_times(power)}"
    return rf"[{texts[0]},\,{texts[1]}]{_times(power)}"


def _matched(value: float, errors: list[float]) -> tuple[list[Decimal], int]:
    """The value and its errors, rounded to one place, in units of a power of ten."""
    numbers = [_decimal(value), *(abs(_decimal(error)) for error in errors)]
    size = max(map(abs, numbers)).adjusted()
    place = max(_to_figures(min(numbers[1:]), 2).adjusted() - 1, size + 1 - _MOST_FIGURES)
    numbers = [_to_place(number, place) for number in numbers]
    size = max(map(abs, numbers)).adjusted()
    power = 0 if size >= -2 and place <= 0 else size
    return [number.scaleb(-power, _ROOMY) for number in numbers], power


def _decimal(value: float) -> Decimal:
    return Decimal(str(value)).normalize(_ROOMY)


def _to_place(number: Decimal, place: int) -> Decimal:
    return _ROOMY.quantize(number, Decimal(1).scaleb(place)) if number.is_finite() else number


def _to_figures(number: Decimal, digits: int) -> Decimal:
    if not number or not number.is_finite():
        return number
    rounded = _to_place(number, number.adjusted() + 1 - digits)
    return _to_place(rounded, rounded.adjusted() + 1 - digits)  # 9.996 gains a figure as 10.00


def _fixed(number: Decimal) -> str:
    if number.is_infinite():
        return r"\infty" if number > 0 else r"-\infty"
    return f"{number if number else number.copy_abs():f}"


def _scientific(number: Decimal) -> str:
    power = number.adjusted() if number else 0
    if not number or number.is_infinite():
        return _fixed(number)
    return rf"{_fixed(number.scaleb(-power, _ROOMY))}\times10^{{{power}}}"


def _times(power: int) -> str:
    return rf"\times10^{{{power}}}" if power else ""
