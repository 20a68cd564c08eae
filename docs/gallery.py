"""Remake the numbers and the figures of docs/gallery.md, and the README's figure.

python docs/gallery.py [PART ...]

A part is a model of examples/gallery.yaml, or "series" or "searches". Those two run the workflow
in results/gallery, which redoes only what has changed.
"""

import json
import math
import re
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import cosmoloop as cl
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.report.figures.style import journal_style

DOCS = Path(__file__).parent
CONFIG = DOCS.parent / "examples" / "gallery.yaml"
RUNS = Path("results/gallery")
SERIES = {
    "lorentz_invariant": "(∂φ)² s², at ν = 0.5",
    "two_fields": "φ̇² (a b + a²/2), at ν = 1 and 1.3",
    "weak_mixing": "A weak mixing, at ν = 1",
}
SEARCHES = {
    "search_vector": "A [transverse vector](vectors.md), −g φ̇² A²",
    "search_charged": "Charged scalars, −g φ̇² a b e^{iωt} + h.c.",
}


def table(rows) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def amplitude(shape: dict) -> str:
    return f"{shape['f_nl']:.0f} ± {shape['sigma']:.0f}".replace("-", "−")


def row(data: str, fit) -> list[str]:
    own, shape = fit.summary["fixed"], fit.summary["shapes"]["signal"]
    result = re.sub(r" at 95% confidence.*?(?= \((?:weak|NOT)|$)", "", str(fit).splitlines()[0])
    result = result.removeprefix("Forecast: ")
    if "expected_significance" in own:
        result = f"A signal of {own['expected_significance']:.1g} sigma"
    verdict = own["verdict"] + f": {', '.join(own['failed'])}" * bool(own["failed"])
    return [data, f"`{result}`", verdict, amplitude(shape)]


@journal_style()
def draw_shape(shape, path: Path) -> None:
    figure = Figure(figsize=(6.4, 2.1), layout="constrained")
    whole, squeezed = figure.subplots(1, 2, width_ratios=(1, 1.3))
    cl.plot_shape(shape, whole)
    cl.plot_squeezed(shape, squeezed)
    figure.savefig(path, dpi=100)


def block(name: str, model: dict, likelihoods: dict) -> str:
    fits = {data: cl.constrain_model(model, each) for data, each in likelihoods.items()}
    first = next(iter(fits.values()))
    unit = first.dataset["normalisation"].item()
    draw_shape(first.template().scaled(1 / unit), DOCS / "gallery" / f"{name}.png")
    config = re.search(rf"^  {name}:\n((?:    .*\n)+)", CONFIG.read_text(), re.MULTILINE)[1]
    head = ["", "At 95%", "Checks of validity", "f_NL with a free amplitude"]
    return "\n".join(
        [
            f"```yaml\n{textwrap.dedent(config)}```\n",
            f"![The shape of {name}](gallery/{name}.png)\n",
            table([head, *(row(data, fit) for data, fit in fits.items())]),
        ]
    )


def run(example: str) -> dict:
    """The summary of the example's first model."""
    config = CONFIG.with_stem(example)
    options = ["--cores", "all", "--directory", RUNS / example, "--configfile", config]
    subprocess.run([sys.executable, "-m", "cosmoloop", "run", *options], check=True)
    models = json.loads((RUNS / example / "results/summary.json").read_text())["models"]
    return models[next(iter(read_yaml(config)["models"]))]


def frequency(shape: dict) -> str:
    value, error = shape["oscillation_frequency"], shape["oscillation_frequency_error"]
    if value is None or not math.isfinite(value):
        return "too faint"
    return f"{value:.2f}" + f" ± {error:.2f}" * (error >= 0.005)


def series() -> str:
    rows = [["Model", "Couplings", "f_NL", "Correlation", "Frequency"]]
    for example, title in SERIES.items():
        for index, (term, shape) in enumerate(run(example)["shapes"].items()):
            numbers = amplitude(shape), f"{shape['correlation_equilateral']:.2f}", frequency(shape)
            rows.append([title * (not index), f"`{term}`", *numbers])
    return table(rows)


def search(example: str) -> dict[str, str]:
    summary = run(example)
    scan, fit = summary["scan"], xr.load_dataset(RUNS / example / summary["folder"] / "fit.nc")
    sizes = np.maximum(-fit["g_lower_limit"], fit["g_upper_limit"]).values
    fixed, free = (
        f"{own['local_significance']:.1f}σ local, {own['global_significance']:.1f}σ global"
        for own in (scan["fixed"], scan["free"])
    )
    return {
        "Largest significance, with the counterterm fixed": fixed,
        "The same, with the counterterm free": free,
        r"The limit on \|g\| at 95%": f"From {sizes.min():.1g} to {sizes.max():.1g}",
        "Limits that pass the checks": f"{scan['fixed']['verdicts']['passed']} of {scan['points']}",
        "The checks that fail": ", ".join(scan["fixed"]["failures"]),
    }


def searches() -> str:
    columns = [search(example) for example in SEARCHES]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return table([["", *SEARCHES.values()], *rows])


@journal_style()
def draw_overview(planck) -> None:
    masses = {"from": 0.3, "to": 3, "points": 20, "log": True}
    model = {"fields": {"s": {"mass": masses}}, "lagrangian": "rho phi_t s - mu s^3"}
    fit = cl.constrain_model(model, planck, ties={"rho": 2})
    figure = Figure(figsize=(8, 2.9), layout="constrained")
    squeezed, limits = figure.subplots(1, 2)
    sky = cl.Model({"s": {"mass": 1}}, lagrangian=model["lagrangian"]).predict({"rho": 2, "mu": 1})
    cl.plot_squeezed(sky.template().scaled(1 / sky.f_nl), squeezed)
    cl.plot_limits(fit, limits)
    limits.get_legend().set_loc("upper left")
    figure.savefig(DOCS / "overview.png", dpi=120)


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", cl.OmissionWarning)  # The verdicts take them in.
    planck, page = cl.PlanckPR4Likelihood(), DOCS / "gallery.md"
    likelihoods = {"Planck PR4": planck, "CMB-S4 forecast": cl.ForecastLikelihood("cmb_s4")}
    models = read_yaml(CONFIG)["models"]
    others = {"series": series, "searches": searches}
    for name in names or [*models, *others]:
        made = others[name]() if name in others else block(name, models[name], likelihoods)
        before, start, rest = page.read_text().partition(f"<!-- {name} -->\n")
        page.write_text(f"{before}{start}{made}\n{rest[rest.index('<!-- end -->') :]}")
        print(name, made.partition("---|\n")[2], sep="\n", flush=True)
    if not names:
        draw_overview(planck)


if __name__ == "__main__":
    main(sys.argv[1:])
