"""What the figures show, where, and in whose style."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from areas import covers
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

import cosmoloop as cl
from cosmoloop.report.figures.files import FigureFiles
from cosmoloop.report.figures.sheets import limits_sheet, shapes_sheet
from cosmoloop.report.figures.smooth import Line, Plane
from cosmoloop.report.results import Results
from cosmoloop.report.style_file import read_style
from cosmoloop.report.symbols import Symbols

MASSES = np.sqrt(2.25 + np.array([-0.09, 1, 4]))


def judged(data, fails):
    """The same fit, in which every check passes except the cutoff, where that `fails`."""
    data = data.copy(deep=True)
    data["g_check_status"][:] = "passed"
    data["g_check_value"][:], data["g_check_threshold"][:] = 1e-3, 1.0
    data["g_check_status"].loc[{"check": "cutoff"}] = np.where(fails, "failed", "passed")
    data["g_check_value"].loc[{"check": "cutoff"}] = np.where(fails, 0.5, 2.0)
    data["g_verdict"][...] = np.where(fails, "failed", "passed")
    return data


@pytest.fixture
def masses(plane):
    return plane.dataset.isel(point=plane.dataset["r"] == 0.1)


@pytest.mark.quick
def test_names_are_typeset():
    model = {
        "fields": {"a": {"nu": "m"}, "A": {"spin": 1, "chemical_potential": "k", "nu": 1}},
        "interactions": {"mu": "a^3", "g1": "phi_t a^2", "h": "phi_t^2 a^2"},
        "labels": {"x": r"$\Lambda/H$", "y": "yield"},
    }
    symbols = Symbols(model)
    found = [
        symbols.of(name).latex() for name in ("mu", "g1", "h", "m", "k", "a.mass", "σ_1", "模")
    ]
    assert found == [
        *(r"$\mu/H$", "$g_{1}$", r"$h\,H^{2}$", "$m$", "$k/H$", "$m_{a}/H$", r"$\sigma_{1}$"),
        "{[}U+6A21{]}",
    ]
    assert symbols.term("g1^3 x^2").latex() == r"$g_{1}^{3}\,(\Lambda/H)^{2}$"
    assert symbols.term("y^2 h").latex() == "yield$^{2}$ $h$"
    assert (symbols.mass_offset("a"), symbols.mass_offset("A")) == (2.25, 0.25)


@pytest.mark.parametrize("log", [False, True])
def test_the_excluded_couplings_are_shaded_against_the_true_mass(masses, log):
    ax = Figure().subplots()
    assert cl.plot_limits(judged(masses, [False, False, True]), ax, log=log) is ax
    assert ax.get_xlabel() == "$m/H$" and ax.get_xlim() == pytest.approx(MASSES[[0, -1]])
    ends = np.array([masses["g_lower_limit"], masses["g_upper_limit"]])
    for mass, own in zip(MASSES + [1e-4, 0, -1e-4], ends.T, strict=True):
        for end in [np.abs(own).max()] if log else own:
            assert covers(ax, mass, 1.01 * end, False) and not covers(ax, mass, 0.99 * end, False)
    caption = cl.figure_caption(ax)
    assert r"95\% confidence" in caption and "cutoff" in caption and "at 1 of 3 points" in caption
    assert "leaves out this model's diagrams" in caption and "Simulated bins" in caption
    assert not [text for text in ax.figure.findobj(Text) if "leaves out" in text.get_text()]


def test_a_scan_that_was_checked_only_at_its_limits_claims_nothing_beyond_them(masses):
    masses = masses.drop_dims(["g_stretch", "marginalised_stretch"])
    ax, limit = cl.plot_limits(judged(masses, [False] * 3)), masses["g_upper_limit"][1].item()
    assert covers(ax, MASSES[1], 1.1 * limit, True) and not covers(ax, MASSES[1], 0.9 * limit, True)
    assert "passes every check" in cl.figure_caption(ax)
    assert "checked only at its limits" in cl.figure_caption(ax)
    old = [name for name in masses.data_vars if name.endswith(("_limit", "_verdict"))]
    ax = cl.plot_limits(masses.drop_dims("check").drop_vars(old))
    assert ["..."] in [getattr(area, "hatches", None) for area in ax.collections]
    assert r"95.45\%" in cl.figure_caption(ax) and "not had every" in cl.figure_caption(ax)


@pytest.mark.parametrize("points", [slice(None), [0, 1, 2, 4, 5, 8]], ids=["grid", "corner"])
def test_a_map_is_hatched_where_a_check_fails(plane, points):
    data = plane.dataset.isel(point=points)
    ax = cl.plot_limits(judged(data, data["s.nu"] == "2.0"), labels={"r": "$R_1$"})
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$m/H$", "$R_1$")
    assert covers(ax, 2.45, 0.03, True) and not covers(ax, 1.8, 0.03, True)


def test_other_parameters_are_held_and_the_caption_says_where(plane):
    ax = cl.plot_limits(plane, x="r")
    assert ax.get_xscale() == "log" and r"against $r/H$, at $\nu$ = " in cl.figure_caption(ax)
    with pytest.raises(cl.InputError, match="varies r, s.nu, and not 'm'"):
        cl.plot_limits(plane, x="m")


def test_points_with_no_limit_are_left_open(masses, plane):
    for data in masses.copy(deep=True), plane.dataset.copy(deep=True):
        for count in 1, 9:
            data["g_lower_limit"][:count], data["g_upper_limit"][:count] = -np.inf, np.inf
            ax = cl.plot_limits(data)
            ax.figure.savefig(io.BytesIO(), dpi=20)
            assert not covers(ax, MASSES[0] + 1e-3, 0.99 * ax.get_ylim()[1], False) or count == 1


def test_a_profile_is_shaded_beyond_its_interval(single):
    ax = cl.plot_profile(single)
    assert ax.get_xlabel().startswith("$g_5$")
    for end in single.interval:
        assert covers(ax, 1.002 * end, 0.5, False) and not covers(ax, 0.998 * end, 0.5, False)


@pytest.mark.quick
def test_smooth_curves_pass_through_their_points_and_stay_between_them():
    x, values = np.array([3.0, 1, 2, 6]), np.array([5.0, 1, 1, 5])
    line = Line(x)
    curve = line.through(values)
    np.testing.assert_allclose(np.interp(x, line.fine, curve), values)
    assert np.all(np.diff(curve) > -1e-12)
    known = np.isfinite(line.through(np.array([np.inf, 1, 1, 5])))
    assert known[line.fine <= 2].all() and known[-1]
    assert not known[(line.fine > 2.1) & (line.fine < 5.9)].any()
    x, y = np.random.default_rng(0).random((2, 200))
    plane = Plane(Line(x), Line(y))
    exact = np.sin(3 * plane.x.fine) * plane.y.fine[:, None]
    assert np.nanmedian(np.abs(plane.through(np.sin(3 * x) * y) - exact)) < 1e-3


def test_nothing_in_the_workflows_figures_is_clipped(plane, single):
    sheets = [limits_sheet(Results.of(fit)) for fit in (plane, single)]
    for figure in *sheets, shapes_sheet(Results.of(single), single.templates):
        figure.savefig(io.BytesIO(), format="png")
        drawn, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
        assert page.contains(*drawn.min) and page.contains(*drawn.max)
        assert "leaves out" in cl.figure_caption(figure)


def test_every_function_draws_in_the_axes_that_it_is_given(plane, single, bins):
    shape = single.template()
    with pytest.warns(cl.OmissionWarning):
        (diagram,) = cl.Model({"s": {"nu": 1}}, {"a": "phi_t s", "b": "phi_t^2 s"}).diagrams()
    calls = [
        *((cl.plot_amplitudes, single), (cl.plot_significance, plane), (cl.plot_limits, single)),
        *((cl.plot_scan, plane, "sigma"), (cl.plot_shape, shape), (cl.plot_data, bins, shape)),
        *((cl.plot_squeezed, lambda a, b, c: c / a), (cl.plot_diagram, diagram)),
    ]
    for ax, (plot, *arguments) in zip(Figure().subplots(8), calls, strict=True):
        with np.errstate(all="raise"):
            assert plot(*arguments, ax=ax) is ax
        assert ax.has_data() and cl.figure_caption(ax)
    with pytest.raises(cl.InputError, match="one Matplotlib Axes"):
        cl.plot_profile(single, ax.figure)
    with pytest.raises(cl.InputError, match="expected a fit"):
        cl.plot_limits(shape)


def test_a_users_style_is_honoured(single, tmp_path):
    path = tmp_path / "mine.mplstyle"
    path.write_text("# Mine\nfont.size: 17\naxes.prop_cycle: cycler(color=['112233'])\n")
    with matplotlib.style.context(path):
        in_python = cl.plot_profile(single)
    files = FigureFiles(lambda: limits_sheet(Results.of(single)), 50, read_style(str(path)))
    for ax in in_python, files.figure.axes[0]:
        label = ax.xaxis.label
        assert (label.get_fontsize(), label.get_fontfamily()) == (17, ["sans-serif"])
        assert ax.lines[0].get_color() == "#112233"
    assert cl.plot_profile(single).xaxis.label.get_fontfamily() == ["STIXGeneral"]
    assert files.in_format(".tex").startswith(r"\caption{$\Delta\chi^2$ against $g_5$")
    with pytest.raises(cl.InputError, match="cannot read"):
        read_style(str(tmp_path / "missing.mplstyle"))
    with pytest.raises(cl.InputError, match="none of Matplotlib's styles"):
        FigureFiles(Figure, 50, read_style("gplot")).in_format(".tex")


def test_a_notebook_goes_on_showing_figures_after_the_first(tmp_path):
    """Its backend turns the interactive mode on as it loads."""
    (tmp_path / "inline.py").write_text(
        "import matplotlib\nfrom matplotlib.backends.backend_agg import FigureCanvas\n"
        "matplotlib.interactive(True)\n"
    )
    script = (
        "import sys, types, matplotlib, cosmoloop as cl\n"
        "sys.modules['ipykernel'] = types.ModuleType('ipykernel')\n"
        "matplotlib.rcParams['backend'] = 'module://inline'\n"
        "cl.plot_squeezed(lambda a, b, c: c / a)\n"
        "assert matplotlib.is_interactive() and matplotlib.pyplot.get_fignums() == [1]"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_a_label_that_matplotlib_cannot_set_is_shown_as_typed(single):
    with pytest.warns(UserWarning, match="cannot set the formula"):
        ax = cl.plot_profile(single, labels={"c1": r"$\nosuch{g}$"})
    ax.figure.savefig(io.BytesIO(), dpi=20)
    assert ax.get_xlabel().startswith(r"\nosuch{g}")


def test_a_label_that_overhangs_its_figure_is_not_cut(single):
    file, labels = io.BytesIO(), {"c1": "a very long name, " * 8}
    FigureFiles(lambda: cl.plot_profile(single, labels=labels).figure, 40).in_format(".png")(file)
    file.seek(0)
    picture = imread(file)
    assert picture.shape[1] > 2 * 40 * 3.4 and picture[:, [0, -1], :3].min() > 0.9
