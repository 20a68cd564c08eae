"""What stops a run before any grid is computed."""

import math
import re

import pytest
from runs import CHECKS, CONTACT, Run

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import read_product
from cosmoloop.pipeline.stages.gate import judge
from cosmoloop.studies import engine_check

WRONG_PREFACTOR = """
from dataclasses import replace

right_bispectrum = bispectrum


def bispectrum(*arguments, **options):
    right = right_bispectrum(*arguments, **options)
    return replace(right, value=1.001 * right.value)
"""


WRONG_ENGINE = """
from dataclasses import replace as _replace

_right = Model.bispectrum
Model.bispectrum = lambda *a, **k: _replace(b := _right(*a, **k), value=1.001 * b.value)
"""


def only(*names):
    return {"quick": True, "skip": [name for name in CHECKS if name not in names]}


def test_a_wrong_prefactor_stops_the_templates_and_is_named(tmp_path):
    run = Run.tiny(tmp_path / "run", validation=only("bubble"))
    run = run.with_edit(tmp_path / "source", "paper/radial/bubble.py", WRONG_PREFACTOR)
    for _attempt in range(2):
        printed = run.snakemake("results/templates/triangle_nu0.5.nc", succeeds=False)
        table = read_product(run.results / "validation/bubble_nu0.5.csv")
        row = next(row for row in table if row["verdict"] == "fail")
        assert (
            f"{row['name']} is {float(row['value']):.10g}" in printed.rpartition("Error in gate")[2]
        )
        assert "Traceback" not in printed
        assert not list(run.results.glob("shards/*")) + list(run.results.glob("templates/*"))


@pytest.mark.slow
def test_a_wrong_engine_stops_a_run_without_the_paper(tmp_path):
    run = Run.tiny(tmp_path / "run", **CONTACT)
    run = run.with_edit(tmp_path / "source", "studies/model.py", WRONG_ENGINE)
    message = run.snakemake("results/models/m/templates.nc", succeeds=False).rpartition("in gate")
    assert "engine.csv: contact phi_t^3 is" in message[2] and "conformal triangle" in message[2]
    assert not list(run.results.glob("shards/*"))
    assert "check_engine" not in run.configure(validation={"skip": ["engine"]}).pending()


@pytest.mark.quick
def test_the_closed_forms_of_the_mixing_have_their_limits():
    assert engine_check._mixing(100) == pytest.approx(0.5 / 100**2, rel=1e-3)
    assert engine_check._mixing(0.4999j) == pytest.approx(math.pi**2 / 6, rel=1e-3)
    weak = engine_check._summed_mixing(math.sqrt(3.25), 1e-3)
    assert weak == pytest.approx(1e-6 * engine_check._mixing(1), rel=1e-4)


def test_out_of_reach_neither_passes_nor_stops_the_run(caplog):
    caplog.set_level("INFO")
    row = {"name": "x", "value": "nan", "reference": "1", "error": "inf", "allowed": "0.1"}
    judge(["a"], [], [[row | {"verdict": "out of reach"}]])
    assert "0 checks pass; 1 are out of reach" in caplog.text
    with pytest.raises(InputError, match="a.csv: x is nan, but should be within 0.1 of 1"):
        judge(["a"], [], [[row | {"verdict": "fail"}]])


def test_cmbbest_without_its_data_stops_the_run_and_a_path_stays_text(tmp_path):
    name = 'it\'s $(touch made) `touch made`; {nu} "x".hdf5'
    run = Run.tiny(tmp_path, likelihood="cmbbest", cmbbest={"data": name}, validation=only())
    printed = run.snakemake("results/grids/bubble_nu0.5.nc", succeeds=False)
    message = printed.rpartition("Error in cmbbest_preflight")[2]
    assert name in message
    assert re.search("github.com/Wuhyun/CMB-BEST", message)
    assert "Traceback" not in printed
    assert not (tmp_path / "made").exists()
    assert not list(run.results.glob("shards/*"))
