"""Users' models in the workflow, on simulated bins."""

import re
import zipfile

import pytest
import yaml
from runs import CONTACT, Run, assert_environments_suffice, jobs

import cosmoloop as cl
from cosmoloop.commands.cli import main
from cosmoloop.core.products import read_product, write_product
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.pipeline.config import load_config
from cosmoloop.pipeline.stages import model_templates

ODD = "a_b <i>$x$ & 50% {it's}; ../#1"
MODELS = {
    "loop": {
        "fields": {"s": {"nu": 0.5}},
        "interactions": {"g1": "phi_t s^2", "h": "phi_t^2 s^2"},
        "ties": {"g1": "2 P_sr g", "h": "-g"},
        "renormalization_scale": 0.5,
        "rtol": 1e-3,
        "shards": 2,
    },
    ODD: {
        "fields": {"σ_1": {"nu": [1, 2]}},
        "interactions": {"rho": "phi_t σ_1", "c_1": "phi_t^2 σ_1"},
        "ties": {"rho": 0.1},
    },
}


def start(folder, config):
    cl.PlanckPR4Likelihood.simulated(seed=1).save(folder / "bins.npz")
    shared = {"planck_pr4": {"data": "bins.npz"}, "plots": {"formats": ["png"], "dpi": 40}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | shared, sort_keys=False))
    return Run(folder)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    config = {"likelihood": "planck_pr4", "paper": False, "models": MODELS}
    run = start(tmp_path_factory.mktemp("models"), config)
    (run.folder / "printed.txt").write_text(run.snakemake("archive"))
    return run


def edited(done, folder, name, **changes):
    run, config = done.copy(folder / "run"), read_yaml(done.folder / "config.yaml")
    config["models"][name] |= changes
    (run.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return run


def test_the_papers_model_gives_the_papers_interval(done):
    released = cl.constrain_coupling(0.5, cl.PlanckPR4Likelihood(done.folder / "bins.npz"))
    summary = read_product(done.results / "summary.json")
    assert list(summary["models"]) == list(MODELS) and summary["likelihood"] == "planck_pr4"
    for end in "lower", "best", "upper":
        found = summary["models"]["loop"]["fixed"][end]
        assert found == pytest.approx(released[f"g_{end}"].item(), rel=1e-3)
    assert not (done.results / "grids").exists()
    assert "Delta P / P" in (done.folder / "printed.txt").read_text()


def test_the_gate_holds_the_check_of_the_engine(done):
    checks = read_product(done.results / "validation/verdicts.json")["checks"]
    assert [check["verdict"] for check in checks] == ["pass"] * 7
    assert "Validation: 7 pass" in (done.folder / "printed.txt").read_text()
    assert "untracked module" not in (done.folder / "printed.txt").read_text()
    assert_environments_suffice(done.results)


def test_a_dry_run_of_a_big_scan_gives_its_cost(tmp_path):
    def hours(points):
        scan = {"s": {"nu": {"from": 0.5, "to": 3, "points": points}}}
        model = {"fields": scan, "interactions": {"g": "phi_t s^2"}}
        printed = Run.tiny(tmp_path, paper=False, models={"m": model}).snakemake("--dry-run")
        number, unit = re.search(r"integrals: about (\S+) (h|min) of CPU time", printed).groups()
        return float(number) / (60 if unit == "min" else 1)

    assert hours(200) == pytest.approx(4 * hours(50), rel=0.2)
    assert not (tmp_path / "results").exists()


def test_templates_load_and_go_into_the_archive(done):
    shape = cl.load_template(done.results / "models/loop/templates.nc", "g1^3")
    assert shape(1, 0.8, 0.5) == pytest.approx(-0.017479724 * 0.16 / 8, rel=1e-3)
    with zipfile.ZipFile(done.results / "cosmoloop-archive.zip") as zipped:
        packed = {name.partition("models/loop/")[2] for name in zipped.namelist()}
    assert {"templates.nc", "fit.nc", "diagrams.png", "limits.tex", "shapes.csv"} <= packed
    assert main(["verify", str(done.results / "cosmoloop-archive.zip")]) == 0


def test_a_shard_may_be_left_with_no_work(tmp_path):
    model, paths = CONTACT["models"]["m"], [tmp_path / "1.nc", tmp_path / "2.nc"]
    for number, path in enumerate(paths, 1):
        write_product(path, model_templates.shard(model, number, 2)["shard"], {})
    made = model_templates.assemble(model, list(map(read_product, paths)))
    write_product(tmp_path / "templates.nc", made["templates"], {})
    assert cl.load_template(tmp_path / "templates.nc", "g")(1, 1, 1) == pytest.approx(3 / 27)


def test_a_name_stays_text(done):
    (folder,) = (path for path in (done.results / "models").iterdir() if path.name != "loop")
    assert folder.name.replace("_", "").replace("-", "").isalnum()
    assert "&lt;i&gt;$x$ &amp; 50%" in (folder / "limits.html").read_text()
    assert r"\$x\$ \& 50\% \{it" in (folder / "limits.tex").read_text()
    assert read_product(folder / "summary.json")["scan"]["points"] == 2


def test_an_edit_redoes_its_own_model_and_a_tie_no_integral(done, tmp_path):
    after_the_fit = {f"model_{step}_loop" for step in ("fit", "tables", "figures")} | {"summary"}
    tied = edited(done, tmp_path / "a", "loop", ties={"g1": "P_sr g", "h": "g^2"})
    assert tied.pending() == after_the_fit
    heavier = edited(done, tmp_path / "b", "loop", fields={"s": {"nu": 0.6}})
    integrals = {"model_shard_loop_1of2", "model_shard_loop_2of2", "model_templates_loop"}
    assert heavier.pending() == after_the_fit | integrals


@pytest.mark.slow
def test_the_report_and_the_other_likelihood(done, tmp_path):
    run = done.copy(tmp_path / "run").configure(likelihood="published", fisher={"quick": True})
    assert "model_fit_loop" in jobs(run.snakemake())
    assert read_product(run.results / "models/loop/summary.json")["likelihood"] == "published"
    run.snakemake("--report", "report.zip")
    with zipfile.ZipFile(run.folder / "report.zip") as report:
        assert sum(name.endswith("diagrams.png") for name in report.namelist()) == 2


def test_a_bad_model_is_shown_at_its_line(tmp_path):
    text = (
        "models:\n  m:\n    fields: {sigma: {nu: 1}}\n    interactions:\n      g: phi_t sigam^2\n"
    )
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(cl.InputError, match=r"(?s)line 5.*sigma"):
        load_config([tmp_path / "bad.yaml"])
