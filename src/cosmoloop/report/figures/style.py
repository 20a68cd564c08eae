"""The look that all figures share. It gives way to a user's own style."""

import shutil
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps, rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.rcsetup import cycler

from cosmoloop.core.errors import InputError
from cosmoloop.core.mass import Mass
from cosmoloop.core.warning import warn
from cosmoloop.report.typeset.markup import Markup

# Okabe and Ito's palette, which readers with colour-blindness can tell apart.
PALETTE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY = "#777777"
COLUMN_WIDTH, PAGE_WIDTH = 3.4, 7.0  # inches
_SCREEN_DPI = 150  # A journal's column is small on a screen.

# Each of these holds unless the user has set it.
_DEFAULTS: Any = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.formatter.use_mathtext": True,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.04,
    "hatch.linewidth": 0.4,
    "legend.fontsize": "x-small",
    "legend.framealpha": 0.92,
    "legend.edgecolor": "none",
    "pdf.fonttype": 42,
}
# These hold only if the user has no style at all, since one may ask for a default on purpose.
_JOURNAL: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "legend.fontsize": 8,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
}
_OF_A_STYLE = ("font.", "mathtext.", "text.", "axes.", "lines.", "xtick.", "ytick.", "legend.")
_turn = threading.RLock()


@contextmanager
def journal_style(
    style: str | Mapping[str, Any] | None = None, whole: bool = True
) -> Iterator[None]:
    """Draw and save inside this context. It also works as a decorator, `@journal_style()`.

    `style` is one of Matplotlib's, or a style file, to use on top of the settings in force. Without
    `whole`, fonts and ticks stay as they are. `text.usetex` is set aside if LaTeX does not work.
    Matplotlib has one set of settings for the whole process, so threads take turns.
    """
    _wake_notebook()
    with _turn, rc_context():
        if style:
            matplotlib.style.use(style if isinstance(style, str) else dict(style))
        if rcParams["text.usetex"] and not _has_latex():
            rcParams["text.usetex"] = False
        keys: Any = [key for key in rcParams if key.startswith(_OF_A_STYLE)]
        is_plain = all(rcParams[key] == rcParamsDefault[key] for key in keys)
        rcParams.update({k: v for k, v in _DEFAULTS.items() if rcParams[k] == rcParamsDefault[k]})
        rcParams.update(_JOURNAL if is_plain and whole and not style else {})
        yield


def _wake_notebook() -> None:
    """Its backend changes settings as it loads. If a context undid them, no figure would show."""
    if "ipykernel" in sys.modules:
        with suppress(ImportError, RuntimeError, ValueError):
            import matplotlib.pyplot

            matplotlib.pyplot.draw_if_interactive()


@cache
def _has_latex() -> bool:
    from matplotlib.texmanager import TexManager

    with suppress(RuntimeError, OSError):
        return bool(shutil.which("latex") and TexManager.make_png("lp", 10, 30))
    return False


@contextmanager
def drawing(ax: Axes | None, width: float = COLUMN_WIDTH) -> Iterator[Axes]:
    """The axes to draw in: the user's, or a new figure's, which pyplot shows if it is in use."""
    if not isinstance(ax, Axes | None):
        raise InputError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}")
    with journal_style(whole=ax is None):
        if ax is None:
            is_default = rcParams["figure.figsize"] == rcParamsDefault["figure.figsize"]
            ax = _new_figure(size(width, 2.8) if is_default else None).subplots()
        yield ax


def _new_figure(inches: tuple[float, float] | None) -> Figure:
    if {"matplotlib.pyplot", "ipykernel"} & sys.modules.keys():
        with suppress(ImportError, RuntimeError, ValueError):  # a backend that cannot load
            import matplotlib.pyplot

            is_small = inches and rcParams["figure.dpi"] == rcParamsDefault["figure.dpi"]
            return matplotlib.pyplot.figure(figsize=inches, dpi=_SCREEN_DPI if is_small else None)
    return Figure(figsize=inches)


def size(width: float, height: float) -> tuple[float, float]:
    """In inches. A style with larger type gets a larger figure, so that nothing is clipped."""
    scale = max(rcParams["font.size"] / 10, 1)
    return width * scale, height * scale


def colour(index: int) -> Any:
    """From the style's cycle of colours."""
    colours = rcParams["axes.prop_cycle"].by_key().get("color") or PALETTE
    return colours[index % len(colours)]


def ink() -> Any:
    """The colour of text, which is not black in every style."""
    return rcParams["text.color"]


def paper() -> Any:
    return rcParams["axes.facecolor"]


def colour_map(default: str, without_dark: bool = False) -> Any:
    """None if the user has one. `without_dark` leaves out the shades that would hide hatching."""
    if rcParams["image.cmap"] != rcParamsDefault["image.cmap"]:
        return None
    shades = colormaps[default](np.linspace(0, 1, 256))
    return ListedColormap(shades[shades[:, :3].mean(axis=1) > 0.42] if without_dark else shades)


def text(*parts: str | Markup) -> str:
    """For Matplotlib. A `str` stays plain text, whatever characters it has."""
    whole = Markup.of(*parts)
    if rcParams["text.usetex"]:
        return whole.latex()
    return "".join(
        _formula(piece) if is_math else piece.replace("$", r"\$") for piece, is_math in whole.pieces
    )


def _formula(source: str) -> str:
    try:
        MathTextParser("path").parse(f"${source}$")
    except ValueError:
        warn(f"Matplotlib cannot set the formula ${source}$ without LaTeX, so it is shown as typed")
        return source
    return f"${source}$"


def mass_title(mass: Mass) -> str:
    return rf"$\nu = {abs(mass.nu):.4g}{'i' if mass.is_light else ''}$"
