"""Tables as a journal prints them."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.report.macros import macros
from cosmoloop.report.table import Column, Markup, Table, latex
from cosmoloop.report.tables import model_tables
from cosmoloop.report.typeset import rounding

AWKWARD = '[σ²] 50% $x_1 & {y}^^M \\input{z} #1 ~<b> "éő" 模型\n'


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.0028535849, 0.0013, r"(2.9 \pm 1.3)\times10^{-3}"),
        (-25.7, 47.2, r"-26 \pm 47"),
        (1.0, 0.0996, r"1.00 \pm 0.10"),
        (-0.01, 5.1, r"0.0 \pm 5.1"),
        (12345.0, 678.0, r"(1.234 \pm 0.068)\times10^{4}"),
        (0.0123299721234, 2.1e-9, "0.0123299721(21)"),
        (-6.381234567e-4, 3e-12, r"-6.381234567(30)\times10^{-4}"),
        (1.0, 1e-30, "1.00000000000000(1)"),
        (0.25, 0.0, "0.25"),
        (0.25, math.inf, r"0.25 \pm \infty"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert rounding.with_error(value, error) == text


def test_an_interval():
    text = rounding.with_interval(1.234e-4, -2.5e-4, 2.11e-4)
    assert text == r"(1.23^{+0.88}_{-3.73})\times10^{-4}"
    assert rounding.with_interval(1.0, 1.0, math.inf) == r"1\;[1, \infty]"


@pytest.mark.parametrize(
    ("values", "digits", "texts"),
    [
        ([0.0013, 0.0028535849], 3, ["0.00130", "0.00285"]),
        ([0.5, 8e-8, 0.0], 2, [r"5.0\times10^{-1}", r"8.0\times10^{-8}", "0"]),
        ([9.996, 0.99996], 3, [r"10.0\phantom{0}", "1.00"]),
        ([12345.6], 3, [r"1.23\times10^{4}"]),
        ([2738, 18413], 3, ["2738", "18413"]),
        ([0.5, 1.2345, 10.0], None, [r"0.5\phantom{345}", "1.2345", r"10\phantom{.2345}"]),
    ],
)
def test_a_column_has_one_notation(values, digits, texts):
    assert rounding.column(values, digits) == texts


def test_a_quoted_number_keeps_its_significant_zeros():
    assert [latex(0.99996), latex(0.5)] == [r"\ensuremath{1.00}", r"\ensuremath{0.5}"]


def test_our_formulas_are_set_and_a_users_text_is_not():
    text = "$a$ " + Markup(r"at $\Delta\chi^2 < f_\mathrm{NL}$: ") + "$b_1$ <i>"
    assert text.latex() == (
        r"\$a\$ at $\Delta\chi^2 < f_\mathrm{NL}$: \$b\_1\$ \textless{}i\textgreater{}"
    )
    assert text.html() == "$a$ at Δχ<sup>2</sup> &lt; <i>f</i><sub>NL</sub>: $b_1$ &lt;i&gt;"


def test_cells_of_each_kind():
    values = [np.True_, None, np.nan, np.float32(0.25), -math.inf]
    cells = Column("a", "A", digits=None).fill([{"a": value} for value in values]).cells
    assert [cell.latex() for cell in cells] == [
        *("yes", "--", "--", "$0.25$", r"$-\infty\phantom{.25}$")
    ]


def test_names_of_macros_stay_apart():
    names = re.findall(r"\\csname cosmoloop/(.)(\S*)\\endcsname\{\\ens", macros({"a#": 1, "a%": 2}))
    assert names == [("a", "-23"), ("a", "-25")]


def large_table():
    rng = np.random.default_rng(0)
    rows = [
        {"name": AWKWARD if n == 3 else f"g^2 h_{n}", "note": "a note in words, " * (n % 7)}
        | {f"{kind}{k}": rng.lognormal(-4 * k) for k in range(6) for kind in "ve"}
        for n in range(60)
    ]
    columns = [
        Column(f"v{k}", Markup(rf"Limit on $g_{k}$"), error=f"e{k}", group=f"Fit {k // 2}")
        for k in range(6)
    ]
    columns = [Column("name", AWKWARD, repeat=True), *columns, Column("note", "Note")]
    return Table(AWKWARD, rows, columns, AWKWARD)


def test_a_large_table_is_split_and_loses_nothing():
    table = large_table()
    text = table.in_format(".tex")
    assert text.count(r"\begin{table*}") > 1
    assert r"\resizebox" not in text
    for column in table.columns[1:-1]:
        assert all(cell.latex() in text for cell in column.fill(table.rows).cells)
    assert table.in_format(".csv") == table.rows


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", ["10pt", "12pt,twocolumn"])
def test_it_fits_the_page_with_no_package(tmp_path, options):
    tables = large_table(), Table("No rows.", []), Table("Small.", [{"a": 1.5, "b": "[x]"}])
    body = "".join(table.in_format(".tex") for table in tables)
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}{macros({AWKWARD: {'σ é': AWKWARD}})}"
        rf"\begin{{document}}{body}\end{{document}}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).stdout
    assert b"Output written" in log, log[-2000:]
    assert not re.findall(rb"Overfull.*|Float too large.*", log)


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((-5.4e-4, 4.55e-4), r"[-5.40,\,4.55]\times10^{-4}"),
        ((0.999718, 1.000414), r"[0.999718,\,1.000414]"),
        ((-0.879, 1.56), r"[-0.88,\,1.56]"),
        ((2312.0, math.inf), r"> 2.31\times10^{3}"),
        ((0.02, 4e5), r"[0.02,\,400000]"),
    ],
)
def test_an_interval_shows_both_its_ends(ends, text):
    assert rounding.interval(*ends) == text


def test_a_scans_limits_lead_with_95_percent_and_stay_beside_their_verdicts(plane):
    tables = model_tables(plane.dataset)
    text = tables["limits"].in_format(".tex")
    assert text.count(r"\begin{table") == text.count(r"\hline\hline") / 2 == 1
    assert text.index(r"95\% interval of") < text.index("Best fit") and "0.3j" not in text
    lines = [line for line in text.splitlines() if re.search("& (passed|failed)", line)]
    for line, *ends in zip(lines, *plane.interval, strict=True):
        assert rounding.interval(*map(float, ends)) in line
    assert [row["verdict"] for row in tables["limits"].rows] == list(plane.verdict)
    assert {row["check"] for row in tables["checks"].rows} == set(plane.dataset["check"].values)


def test_a_split_table_repeats_its_verdict():
    table = large_table()
    columns = [*table.columns[:-1], Column("note", "Verdict", repeat=True)]
    text = Table("Wide.", table.rows[:2], columns).in_format(".tex")
    assert text.count(r"Verdict \tabularnewline") == text.count(r"\hline\hline") / 2 > 1


def test_a_notebook_shows_the_tables(single):
    page = single._repr_html_()
    assert "95% interval of <i>g</i><sub>5</sub>" in page and single.verdict in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_models_tables_and_captions_are_typeset(tmp_path, plane):
    body = "".join(table.in_format(".tex") for table in model_tables(plane.dataset).values())
    caption = cl.figure_caption(cl.plot_limits(plane))
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}"
        rf"\begin{{figure}}\caption{{{caption}}}\end{{figure}}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).stdout
    assert b"Output written" in log and b"Float too large" not in log, log[-2000:]
