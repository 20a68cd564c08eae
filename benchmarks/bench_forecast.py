"""The cost of each forecast beside that of the default likelihood, and docs/forecasts.md."""

import os
import tempfile
from functools import partial

import numpy as np
from harness import cpu_seconds, report

import cosmoloop as cl
from cosmoloop.core.warning import held_warnings
from cosmoloop.likelihoods.forecast.presets import PRESETS
from cosmoloop.likelihoods.shapes import PLANCK_SHAPES


def clock(frequency: float, *k: np.ndarray) -> np.ndarray:
    return sum(
        (k[i] / np.sqrt(k[i - 1] * k[i - 2])) ** (0.5 + 1j * frequency) for i in range(3)
    ).real


def main() -> None:
    report(
        "baseline: the matrix of the published likelihood", f"{cpu_seconds(cl.fisher_matrix):.1f} s"
    )
    for name in *PRESETS, "cmb_s4 + planck":
        first, again = (cpu_seconds(partial(cl.ForecastLikelihood, name)) for _ in range(2))
        report(f"{name}: its matrix", f"{first:.1f} s", "60 s", first < 60)
        report("  from the cache", f"{again:.1f} s")
        with held_warnings():
            waves = {str(frequency): partial(clock, frequency) for frequency in range(1, 16)}
            measured = cl.ForecastLikelihood(name).measure(waves)
        standard = [f"tilted_{shape}" for shape in PLANCK_SHAPES]
        sigmas = np.diag(measured["fisher"].loc[standard, standard]) ** -0.5
        report("  sigma: local, equilateral, orthogonal", ", ".join(f"{s:.2f}" for s in sigmas))
        report("  their error", f"{measured['sampling_error'].loc[standard].max().item():.1%}")
        report("  the fastest clock that is resolved", str(measured["represented"].values.argmin()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["COSMOLOOP_CACHE_DIR"]:
        main()
