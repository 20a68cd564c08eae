"""Draw the README's figure from the results of both searches in examples/.

python docs/overview.py results/models docs/overview.png
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import cosmoloop as cl
from cosmoloop.report.figures.model_scan import Panel, draw_map
from cosmoloop.report.figures.shapes import draw_squeezed, draw_triangle
from cosmoloop.report.figures.style import journal_style


@journal_style()
def draw(models: Path, target: Path) -> None:
    charged, vector = (xr.load_dataset(models / name / "fit.nc") for name in ("charged", "vector"))
    figure = Figure(figsize=(9, 2.7))
    whole, squeezed, limits = figure.subplots(1, 3, width_ratios=(1, 1.5, 1))

    best = int(charged["g_significance"].argmax("point"))
    shape = cl.load_template(models / "charged" / "templates.nc", term="g1 h", point=best)
    nu, omega = (charged[name].values[best] for name in ("nu", "omega"))
    draw_triangle(whole, shape)
    whole.set(xlabel="$k_2/k_1$", title="The shape of a charged loop")
    draw_squeezed(squeezed, shape)
    squeezed.set(
        xlabel="$x = k_3/k_1$", title=rf"Its oscillation, at $\nu = {nu:g}$, $\omega = {omega:g}$"
    )
    squeezed.legend()

    largest = np.maximum(-vector["g_lower_2sigma"], vector["g_upper_2sigma"]).values
    draw_map(limits, vector["nu"], vector["kappa"], Panel("", largest, {}, is_logarithmic=True))
    limits.set(title="Planck PR4 on a vector loop:\nthe largest $|g|$ within $2\\sigma$")
    limits.set_xlabel(r"mass $\nu$", parse_math=True)
    limits.set_ylabel(r"chemical potential $\kappa$", parse_math=True)
    limits.set_yticks(np.unique(vector["kappa"]))
    figure.savefig(target, dpi=130)


if __name__ == "__main__":
    draw(Path(sys.argv[1]), Path(sys.argv[2]))
