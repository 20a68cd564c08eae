"""The configs in examples/. Their stages are called here, to spare each job's start."""

import copy

import pytest

import cosmoloop as cl
from cosmoloop.core.products import write_product
from cosmoloop.core.yaml_input import read_yaml
from cosmoloop.pipeline.config import load_config
from cosmoloop.pipeline.source_tree import ROOT
from cosmoloop.pipeline.stages import model_fits

EXAMPLES = sorted((ROOT / "examples").glob("*.yaml"))
each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)


def tiny_version(model):
    """At a loose tolerance, and with two points of any scan."""
    model = copy.deepcopy(model) | {"rtol": 0.1}
    if isinstance(given := model.get("parameters"), list):
        model["parameters"] = given[:2]
    elif given:
        ends = {n: e if isinstance(e, list) else [e["from"], e["to"]] for n, e in given.items()}
        model["parameters"] = {name: each[0] for name, each in ends.items()}
        last = list(given)[-1]
        model["parameters"][last] = [1, 2] if "interactions" in model else ends[last][:2]
    return model


@each_example
def test_every_example_is_a_valid_config_at_full_size(path):
    assert len(EXAMPLES) >= 5
    assert load_config([path])["models"].keys() == read_yaml(path)["models"].keys()
    assert read_yaml(path) | {"models": 0} == read_yaml(EXAMPLES[0]) | {"models": 0}


def each_model():
    for path in EXAMPLES:
        for name, model in read_yaml(path)["models"].items():
            is_costly = any(word in model.get("lagrangian", "") for word in ("FFdual", "axial"))
            yield pytest.param(
                path, name, id=f"{path.stem}-{name}", marks=[pytest.mark.slow] * is_costly
            )


@pytest.mark.parametrize("path, name", list(each_model()))
@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_every_example_runs_at_a_tiny_size(path, name, bins, tmp_path):
    model = load_config([path])["models"][name]
    fit = cl.constrain_model(tiny_version(model), bins).dataset.assign_attrs(name=name)
    made = model_fits.tables(fit, name)
    assert made["summary"]["shapes"] and not made["summary"]["templates_missed"]
    if name == "vector":
        assert made["summary"]["notes"][0] == "Only the transverse modes of A are included."
        for table in map(tmp_path.joinpath, ["limits.csv", "shapes.tex", "limits.html"]):
            write_product(table, made[table.stem], {})
            assert "transverse" in table.read_text()
