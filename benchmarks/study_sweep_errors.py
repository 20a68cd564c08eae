"""How often the sweep's error estimate covers the true error, over seeded random diagrams.

Inside the ranges, the truth is the same diagram, asked for an error 100 times smaller. At their
edges it is a closed form or another method. It takes about half an hour. The arguments `edges`,
`random` and `axion` choose a part.
"""

import resource
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from model import axion_honesty  # noqa: E402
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
    wanted = sys.argv[1:] or ["edges", "random", "axion"]
    for edge, count in edges.COUNTS.items() if "edges" in wanted else ():
        row(edge.__name__, [edges.edge_trial(edge, seed) for seed in range(count)])
    for kind, count in COUNTS.items() if "random" in wanted else ():
        row(f"random {kind}", [trial(kind, seed) for seed in range(count)])
    for kind in axion_honesty.KINDS if "axion" in wanted else ():
        row(kind, [axion_honesty.trial(kind, seed) for seed in range(6)])
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")
