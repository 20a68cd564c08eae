"""Where data and costly results are kept between processes."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """`$COSMOLOOP_CACHE_DIR` if it is set, and otherwise the user's cache. It may not exist."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("COSMOLOOP_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else user_cache_path("cosmoloop")
