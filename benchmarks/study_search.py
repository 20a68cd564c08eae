"""Check a search on simulated bins that have the covariance of Planck PR4.

    python benchmarks/study_search.py results/models/NAME

It injects signals and recovers them, and sees whether the global p-value is uniform on skies
with no signal. docs/fits.md gives the results.
"""

import json
import sys
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.stats import kstest

import cosmoloop as cl
from cosmoloop.inference import look_elsewhere
from cosmoloop.studies.collection import from_tree
from cosmoloop.studies.constraints import predictions
from cosmoloop.studies.family import Family
from cosmoloop.studies.study import Study

SIGMAS, INJECTIONS, SKIES = 30, 10, 100


def inject(points, parameters, fit, planck):
    """At the points whose shapes are least like the equilateral one."""
    overlap = np.abs(fit["standard_correlation"].sel(standard="equilateral")).min("shape")
    for seed, i in enumerate(np.argsort(overlap.values)[: 2 * INJECTIONS : 2]):
        g = fit["g_upper_2sigma"].values[i]
        for _ in range(4):  # the signal is nearly one power of g
            quiet = cl.PlanckPR4Likelihood.simulated(points[i].signal(g), noisy=False, like=planck)
            strength = cl.fit_prediction(points[i], quiet)["g_significance"].item()
            g *= (SIGMAS / strength) ** 0.4
        sky = cl.PlanckPR4Likelihood.simulated(points[i].signal(g), seed=seed, like=planck)
        scan = cl.scan_predictions(points, sky, parameters)
        gain, own = scan["g_significance"].values ** 2, scan.isel(point=i)
        true, found = ([values[j] for values in parameters.values()] for j in (i, gain.argmax()))
        covered = own["g_lower_2sigma"] <= g <= own["g_upper_2sigma"]
        print(
            f"injected {true} with g = {g:.3g}; found {found}. The true point has delta chi^2 = "
            f"{gain.max() - gain[i]:.1f}, and |g| = {abs(own['g_best'].item()):.3g} "
            f"({'within' if covered else 'outside'} 2 sigma)",
            flush=True,
        )


def without_a_signal(points, planck):
    names = "global_p_value", "marginalised_global_p_value"
    chances = []
    for seed in range(SKIES):
        sky = cl.PlanckPR4Likelihood.simulated(seed=1000 + seed, like=planck)
        scan = cl.scan_predictions(points, sky, seed=seed)
        chances.append([scan[name].item() for name in names])
    for name, column in zip(names, np.transpose(chances), strict=True):
        fifths = np.histogram(column, 5, (0, 1))[0]
        print(f"{name}: {fifths} in each fifth; KS p = {kstest(column, 'uniform').pvalue:.2f}")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    fit, planck = xr.load_dataset(folder / "fit.nc"), cl.PlanckPR4Likelihood()
    study = Study.of(Family.of(json.loads(fit.attrs["model"])))
    points = predictions(study, from_tree(xr.load_datatree(folder / "templates.nc")))
    look_elsewhere.DRAWS = 500  # enough for a test on this many skies
    inject(points, study.family.coordinates, fit, planck)
    without_a_signal(points, planck)
