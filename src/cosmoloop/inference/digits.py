"""Print the numbers of an interval with enough digits to tell them apart."""

import math
from collections.abc import Sequence

_MOST = 17


def figures(values: Sequence[float], least: int = 3) -> int:
    """The significant figures that show the values' spread to `least` - 1 figures or more."""
    finite = [value for value in values if math.isfinite(value)]
    spread = max(finite, default=0) - min(finite, default=0)
    if not 0 < spread < math.inf:
        return least
    lost = math.floor(math.log10(max(map(abs, finite)))) - math.floor(math.log10(spread))
    return min(least + max(lost, 0), _MOST)


def texts(values: Sequence[float], least: int = 3) -> list[str]:
    """Such as ["0.999718", "1.000414"], or ["-0.000282", "0.000414"]."""
    count = figures(values, least)
    return [f"{value:.{count}g}" for value in values]


def piece_figures(ends: Sequence[float]) -> list[int]:
    """For each of the separate ranges with these sorted ends: enough to show it and its gaps."""
    return [
        max(
            figures(ends[i : i + 2]),
            figures(ends[i - 1 : i + 1], 2),
            figures(ends[i + 1 : i + 3], 2),
        )
        for i in range(0, len(ends), 2)
    ]


def about(value: float, count: int = 1) -> str:
    """To `count` significant figures, such as "20" or "3e+04"."""
    text = f"{value:.{count}g}"
    return f"{float(text):g}" if abs(float(text)) < 1000 else text
