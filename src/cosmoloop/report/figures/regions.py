"""What the data exclude in a plane of two parameters, or along a scan of predictions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import griddata
from scipy.special import chdtri, ndtri

from cosmoloop.core.errors import InputError
from cosmoloop.core.estimate import Floats
from cosmoloop.core.floats import usual_arithmetic
from cosmoloop.inference.levels import percent
from cosmoloop.report.figures import marks, style, validity
from cosmoloop.report.figures.captions import describe, name_the_data
from cosmoloop.report.figures.frame import Frame
from cosmoloop.report.figures.marks import legend
from cosmoloop.report.figures.style import drawing, text
from cosmoloop.report.outcome import MEASURED
from cosmoloop.report.results import Results
from cosmoloop.report.summary import constraint_record
from cosmoloop.report.typeset.markup import Markup
from cosmoloop.studies.direct.verdicts import along_mesh
from cosmoloop.studies.validity.checks import FAILED

_INNER = 0.68
_SURELY = np.sqrt(chdtri(2, 1e-12))  # standard deviations, past which a chance has lost its digits
_NO_THEORY = "Where it is grey, the theory gives no signal that can be computed."


@usual_arithmetic
def plot_region(
    fit: Any,
    ax: Axes | None = None,
    *,
    counterterms: str = "fixed",
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """The regions that a fit of two parameters allows at 68% and at 95%, with the rest shaded.

    The arguments are as in `plot_profile`, which draws each parameter's profile.
    """
    results = Results.of(fit, labels)
    data, level = results.data, results.confidence
    if "plane_confidence" not in data or results.is_scan:
        raise InputError("this is no fit of two parameters: plot_limits draws it")
    prefix = results.prefix(counterterms)
    names = "first", "second", "plane_confidence", "plane_delta_chi_squared"
    if prefix != "g":
        data = data.drop_vars(names).drop_dims(names[:2], errors="ignore")
        data = data.rename({f"{prefix}_{name}": name for name in names})
    x, y = data["first"].values, data["second"].values
    chances = 1 - data["plane_confidence"].transpose("second", "first").values
    # In standard deviations, which vary evenly enough to be interpolated.
    far = np.sqrt(data["plane_delta_chi_squared"].transpose("second", "first").values)
    sigmas = np.where(chances > 1e-12, np.sqrt(chdtri(2, chances)), np.maximum(far, _SURELY))
    outer, inner = np.sqrt(chdtri(2, [1 - level, 1 - _INNER]))
    with drawing(ax) as ax:
        marks.cover(ax, x, y, sigmas - outer, results.excluded, marks.excluded())
        if np.nanmin(sigmas) < inner < np.nanmax(sigmas):
            line: Any = {"ls": "--", "lw": 0.9, "color": style.colour(0)}
            marks.outline(ax, x, y, sigmas - inner, label=text(percent(_INNER)), **line)
        if (missing := np.isnan(sigmas)).any():
            marks.cover(ax, x, y, missing - 0.01, *marks.nothing())
        is_hatched = _hatch_plane(ax, (x, y), validity.evaluated(data, prefix))
        if not results.is_forecast and _is_measured(results, prefix):
            ax.plot(*data[f"{prefix}_best"].values, "+", color=style.colour(3), label="best fit")
        allowed = sigmas < outer
        allowed |= not allowed.any()  # Then the whole plane is shown.
        for side, name, values, near in zip(
            "xy", results.free, (x, y), (allowed.any(axis=0), allowed.any(axis=1)), strict=True
        ):
            marks.frame_range(ax, side, results.symbols.of(name), values, near)
        legend(ax)
        name_the_data(ax, data.attrs)
    both = Markup.joined(" and ", map(results.symbols.of, results.free))
    verdicts = [
        validity.verdict_text(
            results.only(name).data, prefix, "limit on " + results.symbols.of(name), is_marked=False
        )
        for name in results.free
        if np.isfinite(results.only(name).limits(prefix)).any()
        or results.only(name).data[f"{prefix}_disjoint_limit"]
    ]
    what = "The values of " + both + f" that are allowed at 68% and at {results.level} confidence"
    what += results.how(counterterms) + "."
    if sentences := validity.exclusion_text(results.only(None), prefix):
        what = Markup.of("The plane of ", both, results.how(counterterms), ". ")
        what += Markup.joined(" ", sentences)
    hatched = validity.HATCHED * is_hatched
    what = Markup.joined(" ", [what, *verdicts])
    describe(ax, what, hatched, _NO_THEORY * bool(missing.any()), results.caveats)
    return ax


def _is_measured(results: Results, prefix: str) -> bool:
    """Whether the best fit is neither one with no signal, nor only the end of a search."""
    records = (constraint_record(results.only(name).data, prefix) for name in results.free)
    return all(record["best_is"] == MEASURED for record in records)


def _hatch_plane(ax: Axes, sides: tuple[Floats, Floats], evaluated: list[np.ndarray]) -> bool:
    """From the checks at the couplings for which the signal was computed."""
    if not evaluated or FAILED not in evaluated[1]:
        return False
    places = np.transpose(list(map(along_mesh, evaluated[0].T, sides)))
    mesh = tuple(np.meshgrid(*(along_mesh(side, side) for side in sides)))
    marks.cover(ax, *sides, griddata(places, evaluated[2], mesh), *validity.hatching(FAILED))
    return True


def draw_exclusion(ax: Axes, frame: Frame, counterterms: str) -> Markup:
    """Of a scan in which each point predicts its own signal. It returns words for the caption."""
    results, data, prefix = frame.results, frame.results.data, frame.results.prefix(counterterms)
    chances, size = 1 - data[f"{prefix}_exclusion"], data[f"{prefix}_expected_significance"]
    sigmas = np.where(chances > 1e-12, -ndtri(chances.values / 2), np.maximum(size.values, 7))
    level, label = -ndtri((1 - results.confidence) / 2), results.excluded
    hatchings = list(validity.hatchings(data, prefix, results.computed))
    if frame.is_map:
        # Far from the data it grows by decades from one point to the next.
        frame.cover(ax, np.arcsinh(sigmas) - np.arcsinh(level), label, marks.excluded())
        frame.cover(ax, 0.65 - results.computed, *marks.nothing())
        for name, look, margin in hatchings:
            frame.cover(ax, margin, name, look)
        _f_nl_contours(ax, frame)
        frame.dots(ax, data[f"{prefix}_weak"].values)
        what = Markup(r"Thin lines give the size of the predicted $f_\mathrm{NL}$.")
    else:
        line = frame.line
        curve = frame.curve(ax, sigmas, data[f"{prefix}_weak"].values, color=style.colour(0))
        marks.strip(ax, line.fine, curve > level, label, marks.excluded())
        marks.strip(ax, line.fine, np.isnan(curve), *marks.nothing())
        for name, look, margin in hatchings:
            marks.strip(ax, line.fine, line.straight(margin) > 0, name, look)
        ax.axhline(level, color=style.GREY, lw=0.6, ls=":")
        ax.set(ylim=(0, 2.5 * level), ylabel=r"exclusion / $\sigma$")
        what = Markup.of("The curve gives the confidence of the exclusion in standard deviations.")
    if not np.any(sigmas > level):
        marks.key(ax, f"none excluded at {results.level}", facecolor="none", lw=0)
    shaded = "The shaded models are" if np.any(sigmas > level) else "No model here is"
    start = f"{shaded} excluded at {results.level} confidence{results.how(counterterms)}, "
    own = data.isel(point=results.computed)
    words = [start + frame.against + ".", what, validity.verdict_text(own, prefix, "theory")]
    words += map(
        Markup.of, [*validity.doubts(own, prefix), _NO_THEORY * (not results.computed.all())]
    )
    return Markup.joined(" ", filter(str, words))


def _f_nl_contours(ax: Axes, frame: Frame) -> None:
    size = np.abs(frame.results.data["predicted_f_nl"].values)
    surface = frame.plane.through(np.log10(np.where(size > 0, size, np.nan)))
    if not np.isfinite(surface).any():
        return
    powers = np.arange(np.ceil(np.nanmin(surface)), np.nanmax(surface))[::-1]
    if powers.size:
        levels = powers[:: 1 + len(powers) // 7][::-1]
        look: Any = {"colors": [style.colour(3)], "linewidths": 0.6, "linestyles": "-"}
        lines = ax.contour(*frame.mesh, surface, levels, **look)
        names = {power: marks.number(10**power, 0 <= power < 3) for power in levels}
        ax.plot([], [], color=style.colour(3), lw=0.6, label=r"$|f_\mathrm{NL}|$")
        ax.clabel(lines, fmt=names, fontsize="x-small")
