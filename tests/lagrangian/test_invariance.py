"""One theory gives one number and one verdict, however it is written."""

import pytest
from lagrangian.spellings import rewritings

import cosmoloop as cl

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def outcome(written):
    """Its numbers and each check's status, or the kind of its refusal."""
    model = cl.Model(written.fields, lagrangian=written.text)
    try:
        sky = model.predict(written.values, rtol=1e-3)
    except cl.InputError as error:
        return {}, " ".join(str(error).split()[:3])
    numbers = {"f_nl": sky.f_nl, "squeezed": sky.shape(1, 1, 0.2), "Z": sky.Z}
    numbers |= {check.name: check.value for check in sky.checks}
    return numbers, {check.name: check.status for check in sky.checks} | {"all": sky.verdict}


def assert_same_outcome(seed):
    theory, others = rewritings(seed)
    numbers, verdicts = outcome(theory)
    for change, other in others.items():
        other_numbers, other_verdicts = outcome(other)
        assert other_verdicts == verdicts, (change, theory.fields, theory.text)
        assert other_numbers == pytest.approx(numbers, rel=1e-3), (change, theory.text)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_theory_is_the_same_however_it_is_written(seed):
    assert_same_outcome(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24, 400))
def test_many_more_random_theories(seed):
    assert_same_outcome(seed)
