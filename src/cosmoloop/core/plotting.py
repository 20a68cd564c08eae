"""Import matplotlib whatever backend the environment names.

A notebook exports MPLBACKEND to the programs that it starts, and matplotlib refuses to load if that
backend is not installed for them. Figures that are only saved need no backend.
"""

import os
import sys
from contextlib import suppress


def import_matplotlib() -> None:
    """Call this before anything else imports it. A backend that is installed is still used."""
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError, RuntimeError):
        matplotlib.rcParams["backend"] = backend
