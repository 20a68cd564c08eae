"""The paper's own figures."""

from cosmoloop.core.plotting import import_matplotlib

import_matplotlib()
