"""`cosmoloop eval`, on a model file and with the sweep."""

import json
from pathlib import Path

import pytest

import cosmoloop as cl
from cosmoloop.commands.cli import main

K = ["--k", "1", "4/5", "0.5"]
MODEL = "fields:\n  s: {nu: 1.5}\ninteractions:\n  g: phi_t * s\n  h: phi_t^2 * s\n"
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def evaluate(tmp_path, capsys):
    def call(text, *arguments, status=0):
        (tmp_path / "model.yaml").write_text(text)
        assert main(["eval", str(tmp_path / "model.yaml"), *arguments]) == status
        return capsys.readouterr()

    return call


@pytest.fixture(scope="module")
def term():
    return -cl.tree_bispectrum(1, 0.8, 0.5, 1.5).value / 2


def test_each_term_or_their_sum(evaluate, term):
    printed = evaluate(MODEL, *K)
    assert float(printed.out.removeprefix("g h: ").split()[0]) == pytest.approx(term, rel=1e-6)
    assert "leaves out" in printed.err
    for text, couplings in [
        (MODEL, ["--couplings", "g=2", "h=3"]),
        (MODEL, ["--couplings", "g=2, h=6/2"]),
        (MODEL + "couplings: {g: 2, h: 1}\n", ["--couplings", "h=3"]),
        (MODEL + "ties: {h: 1.5 g}\n", ["--couplings", "g=2"]),
    ]:
        found = json.loads(evaluate(text, *K, *couplings, "--json").out)
        assert found["value"] == pytest.approx(6 * term, rel=1e-6)
        assert (found["method"], found["couplings"]) == ("sweep", {"g": 2, "h": 3})


def test_a_scan_gives_a_line_for_each_point(evaluate, term):
    lines = evaluate(MODEL.replace("1.5", "[1, 1.5]"), *K, "--json").out.splitlines()
    last = json.loads(lines[-1])
    assert len(lines) == 2 and last["parameters"] == {"s.nu": 1.5}
    assert last["terms"]["g h"]["value"] == pytest.approx(term, rel=1e-6)


def test_the_other_correlators(evaluate):
    model = cl.Model({"s": {"nu": 1.5}}, {"g": "phi_t s", "h": "phi_t^2 s"})
    vectors = [[1, 0, 0], [-0.3, 0.8, 0], [0, -0.3, 0.6]]
    with pytest.warns(cl.OmissionWarning):
        expected = {"g^2": model.power_spectrum_terms(), "h^2": model.trispectrum_terms(*vectors)}
    for name, k in ("g^2", [1]), ("h^2", sum(vectors, [])):
        found = json.loads(evaluate(MODEL, "--k", *map(str, k), "--json").out)["terms"][name]
        assert found["value"] == expected[name][name].value


def test_a_config_with_several_models(evaluate):
    text = (EXAMPLES / "weak_mixing.yaml").read_text()
    assert "exchanges, triple_exchange" in evaluate(text, *K, status=2).err
    assert evaluate(text, *K, "--model", "triple_exchange").out.count("rho^3 mu: ") == 7


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (MODEL.replace("^2 * s", "^2 * ss"), K, "line 5"),
        (MODEL, [*K, "--couplings", "g=1"], "coupling h has no value"),
        (MODEL, [*K, "--couplings", "g"], "NAME=VALUE"),
        (MODEL, [*K, "--nu", "1"], "--nu does not apply"),
        (MODEL, K[:-1], "1, 3 or 9 numbers"),
        (MODEL, ["--k", "1", "0.2", "0.2"], "triangle"),
        ("nu: [0.5]\n", K, "unknown key"),
    ],
)
def test_bad_input_names_its_cause(evaluate, text, arguments, message):
    assert message in evaluate(text, *arguments, status=2).err


@pytest.mark.parametrize(
    "arguments",
    [
        ["tree", "--nu", "1.5", *K, "--method", "sweep"],
        ["--nu", "1.5", "--method", "sweep", *K, "tree"],
        [*K, "tree", "--nu", "1.5", "--method", "sweep"],
        [*K, "--nu", "1.5", "--method", "sweep", "tree"],
    ],
)
def test_the_papers_diagram_may_stand_anywhere(arguments, capsys, term):
    assert main(["eval", *arguments]) == 0
    value, *_, method = capsys.readouterr().out.split()
    assert float(value) == pytest.approx(-2 * term, rel=1e-7) and method == "(sweep)"


def test_a_lagrangian_is_evaluated_and_expanded(tmp_path, capsys):
    path = tmp_path / "model.yaml"
    path.write_text(
        "fields: {s: {mass: m}}\nlagrangian: '-d(phi, phi) s / Lambda'\nparameters: {m: [2, 3]}\n"
        "ties: {Lambda: -2 P_sr / rho}\nbounds: {rho: [0, 5]}\n"
    )
    values = ["--couplings", "rho=3", "P_sr=3"]
    assert main(["eval", str(path), "--k", "1", "0.8", "0.5", "--json", *values]) == 0
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert first["value"] == pytest.approx(-9.904398432) and second["parameters"] == {"m": 3}
    assert "leaves out loops" in first["notes"][0]
    assert main(["eval", str(path), *values, "m=2"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("+3 phi_t s") == 1 and "Z = 2.5952" in printed and "Validity" in printed
    assert main(["eval", str(path)]) == 2
    assert "no value for rho" in capsys.readouterr().err
