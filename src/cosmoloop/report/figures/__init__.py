"""Figures of any study. Each `plot_` function draws in one Matplotlib axes, and returns it."""

from cosmoloop.core.plotting import import_matplotlib

import_matplotlib()
