"""Make a job wait for the validation gate, without redoing it whenever the gate is redone.

With the gate as an input, each new check would recompute every shard. Marking that input `ancient`
is no cure: while the gate is due, Snakemake looks for no other change in the jobs behind it.

So a job waits for a permit, an empty file named after its product, code and settings. A rule
makes the permit from the gate. Once both the permit and the product exist, the permit is settled:
that rule no longer matches it, and it is a plain file with nothing behind it.
"""

import hashlib
import re
from pathlib import Path

_RESULTS = Path("results")
_PERMITS = _RESULTS / ".permits"


def permit_path(product: str, job: str) -> str:
    digest = hashlib.sha256(job.encode()).hexdigest()[:12]
    return f"{_PERMITS / Path(product).relative_to(_RESULTS)}.{digest}"


def unsettled_permits() -> str:
    """A regular expression for the name of any permit that is not settled."""
    permits = (path.relative_to(_PERMITS) for path in _PERMITS.glob("*/*"))
    settled = (str(name) for name in permits if (_RESULTS / name.with_suffix("")).exists())
    return f"(?!(?:{'|'.join(map(re.escape, settled))})$).+"
