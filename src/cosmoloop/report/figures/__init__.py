"""Figures. Each function takes results and returns a matplotlib figure."""

from cosmoloop.core.plotting import import_matplotlib

import_matplotlib()
