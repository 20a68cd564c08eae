"""Which spellings are one name."""

import pytest

from cosmoloop.core.errors import InputError
from cosmoloop.expressions.spelling import own_name


@pytest.mark.parametrize(
    "written, names, meant",
    [
        ("rho", ["ρ", "mu"], "ρ"),
        (r"\mu", ["m_u", "mu"], "mu"),
        ("μ", ["m_u", "mu"], "mu"),
        ("cs", ["c_s"], "c_s"),
        ("x_1", ["x1", "x[1]"], "x[1]"),
        ("nu", ["mu"], None),
    ],
)
def test_a_spelling_finds_its_name(written, names, meant):
    assert own_name(written, names) == meant


def test_a_loose_spelling_must_fit_only_one():
    with pytest.raises(InputError, match="could be c_s or cs"):
        own_name("c__s", ["c_s", "cs"])
