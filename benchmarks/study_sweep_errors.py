"""How often the sweep's error estimate covers the true error, over seeded random diagrams.

Inside the ranges, the truth is the same diagram, asked for an error 100 times smaller. At their
edges it is a closed form or another method. It takes about 25 minutes, or 3 with `edges`.
"""

import resource
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from sweep import edges  # noqa: E402
from sweep.honesty import trial  # noqa: E402

COUNTS = {"tree": 400, "bubble": 150, "triangle": 90, "box": 24}


def row(name: str, trials: list) -> None:
    """A trial starts with the result and ends with its true error over its estimate."""
    done = [each for each in trials if each]
    met, ratios = sum(each[0].converged for each in done), [each[-1] for each in done]
    counts = len(trials), len(trials) - len(done), met, np.count_nonzero(np.less_equal(ratios, 1))
    spread = f"{np.median(ratios):>13.2f} {max(ratios):>12.2f}"
    print(f"{name:<16}", *(f"{count:>9}" for count in counts), spread, flush=True)


if __name__ == "__main__":
    print("kind              diagrams   refused  met rtol    within  median ratio  worst ratio")
    for edge, count in edges.COUNTS.items():
        row(edge.__name__, [edges.edge_trial(edge, seed) for seed in range(count)])
    for kind, count in COUNTS.items() if "edges" not in sys.argv else ():
        row(f"random {kind}", [trial(kind, seed) for seed in range(count)])
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")
