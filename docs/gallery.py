"""Remake the numbers and the figures of docs/gallery.md, and the README's figure.

python docs/gallery.py [MODEL ...]
"""

import re
import sys
import textwrap
import warnings
from pathlib import Path

from matplotlib.figure import Figure

import cosmoloop as cl
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.report.figures.style import journal_style

DOCS = Path(__file__).parent
CONFIG = DOCS.parent / "examples" / "gallery.yaml"


def row(data: str, fit) -> str:
    own, shape = fit.summary["fixed"], fit.summary["shapes"]["signal"]
    result = re.sub(r" at 95% confidence.*?(?= \((?:weak|NOT)|$)", "", str(fit).splitlines()[0])
    result = result.removeprefix("Forecast: ")
    if "expected_significance" in own:
        result = f"A signal of {own['expected_significance']:.1g} sigma"
    verdict = own["verdict"] + f": {', '.join(own['failed'])}" * bool(own["failed"])
    amplitude = f"{shape['f_nl']:.0f} ± {shape['sigma']:.0f}".replace("-", "−")
    return f"| {data} | `{result}` | {verdict} | {amplitude} |"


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
    return "\n".join(
        [
            f"```yaml\n{textwrap.dedent(config)}```\n",
            f"![The shape of {name}](gallery/{name}.png)\n",
            "| | At 95% | Checks of validity | f_NL with a free amplitude |\n|---|---|---|---|",
            *(row(data, fit) for data, fit in fits.items()),
        ]
    )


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
    figure.savefig(DOCS / "overview.png", dpi=120)


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", cl.OmissionWarning)  # The verdicts take them in.
    planck, page = cl.PlanckPR4Likelihood(), DOCS / "gallery.md"
    likelihoods = {"Planck PR4": planck, "CMB-S4 forecast": cl.ForecastLikelihood("cmb_s4")}
    models = read_yaml(CONFIG)["models"]
    for name in names or models:
        made = block(name, models[name], likelihoods)
        before, start, rest = page.read_text().partition(f"<!-- {name} -->\n")
        page.write_text(f"{before}{start}{made}\n{rest[rest.index('<!-- end -->') :]}")
        print(name, made.partition("---|\n")[2], sep="\n", flush=True)
    draw_overview(planck)


if __name__ == "__main__":
    main(sys.argv[1:])
