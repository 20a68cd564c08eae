"""How often the sweep's error estimate covers the true error, over seeded random diagrams.

The truth is the same diagram, asked for an error 100 times smaller. It takes about 20 minutes.
"""

import resource
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from sweep.honesty import trial  # noqa: E402

COUNTS = {"tree": 400, "bubble": 150, "triangle": 90, "box": 24}

if __name__ == "__main__":
    print("kind      diagrams  met rtol  within the estimate  median ratio  worst ratio")
    for kind, count in COUNTS.items():
        trials = [trial(kind, seed) for seed in range(count)]
        met, ratios = sum(found.converged for found, _, _ in trials), [t[2] for t in trials]
        within = np.count_nonzero(np.less_equal(ratios, 1))
        spread = f"{np.median(ratios):>13.2f} {max(ratios):>12.2f}"
        print(f"{kind:<9} {count:>8} {met:>9} {within:>20} {spread}", flush=True)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")
