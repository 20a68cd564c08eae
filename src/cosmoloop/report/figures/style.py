"""The look that all figures share."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from cosmoloop.core.mass import Mass

# Okabe and Ito's palette, which readers with colour-blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
DIAGRAM_COLOURS = {"bubble": BLUE, "triangle": ORANGE}
COLUMN_WIDTH, PAGE_WIDTH = 3.4, 7.0  # inches

_SETTINGS: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.titlesize": 10,
    "axes.linewidth": 0.7,
    "axes.formatter.use_mathtext": True,
    "lines.linewidth": 1.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
}
_turn = threading.RLock()


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw and save inside this context. It also works as a decorator, `@journal_style()`.

    The user's own settings, such as `text.usetex`, are set aside. matplotlib has one set of them
    for the whole process, so threads take turns.
    """
    with _turn, matplotlib.style.context(["default", _SETTINGS]):
        yield


def mass_title(mass: Mass) -> str:
    return rf"$\nu = {abs(mass.nu):.4g}{'i' if mass.is_light else ''}$"


def scientific(value: float) -> str:
    """Three figures, for use between dollar signs."""
    mantissa, _, exponent = f"{value:.2e}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if int(exponent) else mantissa


def writers(dpi: int, **figures: Figure) -> dict[str, Any]:
    """For each figure, the function with which a stage of the workflow saves it."""

    def writer(figure: Figure) -> Callable[..., None]:
        def write(*path: Any, **options: Any) -> None:
            with journal_style():
                figure.savefig(*path, dpi=dpi, **options)

        return write

    return {name: writer(figure) for name, figure in figures.items()}
