"""Progress lines for long jobs."""

import logging
import time
from collections.abc import Callable

INTERVAL = 10.0  # seconds

logger = logging.getLogger(__name__)


def progress_lines() -> Callable[[int, int], None]:
    """A `progress(done, total)` callback that logs a line now and then."""
    start = last = time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal last
        now = time.monotonic()
        if now - last >= INTERVAL and 0 < done < total:
            last = now
            logger.info("%d of %d done after %.0f s", done, total, now - start)

    return progress
