"""How the true errors of the mixed trees compare with their estimates, in random theories."""

import resource
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from lagrangian.theories import error_ratios  # noqa: E402

for name, legs, count in ("bispectrum", 3, 200), ("trispectrum", 4, 25):
    ratios, met = zip(*(error_ratios(seed, legs) for seed in range(count)), strict=True)
    worst = np.max(ratios, axis=1)
    print(
        f"{name}: {np.mean(worst <= 1):.1%} of {count} theories are within the estimate at every "
        f"point. The worst ratio is {worst.max():.2f}, and {np.mean(met):.1%} met their tolerance."
    )
print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
