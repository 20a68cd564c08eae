import json
import re

import pytest
import yaml

from cosmoloop.core.errors import InputError
from cosmoloop.core.yaml_input import YamlDocument, read_yaml

TEXT = "# ν\nnu: [0.50, 1, 0.3j]\nrtol: 1e-3\nseed: 010\nscan: Off\nname: '1e-3'\nno: 1:30\n"
CONTENT = {
    "nu": [0.5, 1, "0.3j"],
    "rtol": 0.001,
    "seed": 10,
    "scan": False,
    "name": "1e-3",
    "no": "1:30",
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1253"]
)
def test_encodings_and_line_ends_give_the_same_content(tmp_path, encoding, line_end):
    path = tmp_path / "input.yaml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_yaml(path) == CONTENT


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"a:\n  b: 1\n  b: 2\n", r"line 3: duplicate key 'a.b', first on line 2\n +b: 2"),
        (b"a: 1\nnu: [0,5, 0,7]\n", r"line 2: nu: 0,5 looks like a decimal comma"),
        (b"nu: [0,5,0,7]\n", "0,5 looks like a decimal comma"),
        (b"nu: [1,5,2,5]\n", "1,5 looks like a decimal comma"),
        (b"nu: [0,5,1]\n", "0,5 looks like a decimal comma"),
        (b"nu: [0,3j,0,5j]\n", "0,3j looks like a decimal comma"),
        (b"nu: [0.5,\n  1,5]\n", "line 2: nu: 1,5 looks like a decimal comma"),
        (b"nu: [1,5]\n", "Write 1.5 for one number, or put a space"),
        (b"nu: [1,2, 1,4]\n", "1,2 looks like a decimal comma"),
        (b"a: {x[1]: 2}\n", "needs quotes"),
        (b'a: "\\[Epsilon]"\n', "single quotes"),
        (b"a: {rtol: 0,001}\n", r"a.rtol: 0,001 looks like a decimal comma"),
        (b"a: 1\nb: [1\n", r"line 2: .*\n +b: \[1"),
        (b"a:\n\tb: 1\n", "line 2: .*not tabs"),
        (b"a: caf\xe9\n", "line 1: this is not UTF-8"),
        (b"a: 1\nb: \x07\n", "line 2: the control character U.0007"),
        (b"a: !!python/name:os.getcwd\n", "tags are not supported"),
        (b"a: &a [*a]\n", "nested more than"),
        pytest.param(b"a: " + b"[" * 600, "nested more than", id="deep"),
        pytest.param(b"#" * 1_000_001, "larger than the limit", id="large"),
        (b"a: &a {<<: *a}\n", "nested more than"),
        (b"a: {<<: 1}\n", "`<<` takes a mapping"),
        (b"a: {<<: *bsae}\n", "undefined alias 'bsae'. A .name repeats an earlier value"),
        (b"a: {g: x^{2}}\n", "needs quotes"),
        (b"a:\n    - 1\n  - 2\n", "indented as its neighbours"),
        (b"nu:0.5\n", "a space after each colon"),
    ],
)
@pytest.mark.quick
def test_refusals_name_the_cause(tmp_path, raw, message):
    path = tmp_path / "input.yaml"
    path.write_bytes(raw)
    with pytest.raises(InputError, match=message):
        read_yaml(path)


@pytest.mark.parametrize(
    "text",
    ["[0.5,1,2]", "[1,2,3]", "[0,1,2,3]", "[3,1,2]", "[1,2,0.5]", "[0,0.5]", "[1,2,3,\n 4,5]"],
)
def test_lists_need_no_spaces(text):
    assert YamlDocument(f"nu: {text}", "test").content == {"nu": json.loads(text)}


def test_two_rising_digits_are_a_list_with_a_warning():
    with pytest.warns(UserWarning, match="line 1: nu: 1,2 was read as two numbers"):
        assert YamlDocument("nu: [1,2]", "test").content == {"nu": [1, 2]}


def test_a_key_may_be_long():
    key = " + ".join(f"x[{n}]" for n in range(1000))
    assert YamlDocument(f"a:\n  {key}: 1\n  '{key}+1': 2", "test").content == {
        "a": {key: 1, f"{key}+1": 2}
    }


def test_a_missing_key_is_shown_at_its_parent():
    document = YamlDocument("a: 1\nb:\n  - c: 1\n  - c: 2\n", "test")
    assert document.has_key("b.2.c")
    assert not document.has_key("b.2.d")
    with pytest.raises(InputError, match="line 4: wanted"):
        document.refuse_key("b.2.d", "wanted")


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot read .*absent.yaml"):
        read_yaml(tmp_path / "absent.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "a: &base {x: 1, z: {p: 1}}\nb:\n  <<: *base\n  z: {q: 2}",
        "a: &base {x: 1, z: 2}\nb:\n  z: 3\n  <<: *base",
        "a: &a {x: 1}\nb: &b {x: 2, z: 2}\nc: {<<: [*a, *b]}",
        "a: &a {x: 1}\nb: &b {<<: *a, z: 2}\nc: [{<<: *b, x: 3}]",
        "a: &a {x: 1}\n<<: *a",
        "a: {'<<': 1}",
    ],
)
def test_merge_keys_mean_what_they_do_to_pyyaml(text):
    assert YamlDocument(text, "test").content == yaml.safe_load(text)


def test_a_merged_key_is_shown_where_it_is_written():
    document = YamlDocument("a: &a\n  x: 1\nb:\n  <<: *a\n", "test")
    with pytest.raises(InputError, match="line 2: wanted"):
        document.refuse_key("b.x", "wanted")


def test_merges_that_multiply_are_refused():
    steps = [f"a{n + 1}: &a{n + 1} {{<<: [{', '.join([f'*a{n}'] * 9)}]}}" for n in range(12)]
    with pytest.raises(InputError, match="more than 100,000 values"):
        YamlDocument("\n".join(["a0: &a0 {x: 1}", *steps]), "test")


def test_a_key_may_exist_only_for_its_anchor():
    document = YamlDocument("base: &b {x: 1}\nidle: &i 1\na: &a {<<: *b}\ntypo: *a", "test")
    document.drop_anchors(known=["a"])
    assert document.content == {"idle": 1, "a": {"x": 1}, "typo": {"x": 1}}


BLOCK, FLOW = "m:\n  g: {}  # a comment\n", "m: {{f: 1, g: {}, h: 2}}\n"
ANYWHERE = ["|c|^2 * phi_t", "- phi_t s", "* phi_t", "& x", "[a + b] * c", "|c|^2 d(phi, phi)"]


@pytest.mark.parametrize(
    "layout, formula",
    [
        *((layout, formula) for layout in (BLOCK, FLOW) for formula in ANYWHERE),
        (FLOW, "-d(phi, phi) s / Lambda"),
        (FLOW, "g grad(phi,s) d(s, s)"),
        ("m: [{}, x]", "d(phi, s)"),
        ("m:\n  - {}\n", "|c|^2 phi_t"),
        ("m:\n  {}: 2\n", "[1 + x]^2"),
    ],
)
def test_a_formula_that_needs_quotes_is_shown_with_them(layout, formula):
    with pytest.raises(InputError, match=f"quotes: '{re.escape(formula)}'"):
        YamlDocument(layout.format(formula), "test")
    assert formula in repr(YamlDocument(layout.format(f"'{formula}'"), "test").content)


def test_a_file_pasted_with_its_markdown_fence_is_told_so(tmp_path):
    (tmp_path / "model.yaml").write_text("```yaml\nfields: {}\n```\n")
    with pytest.raises(InputError, match="line 1: .*Delete this line"):
        YamlDocument.from_file(tmp_path / "model.yaml")
