"""At the ends of its ranges, `euler_mellin` is right within its error or refuses."""

import math

import mpmath
import pytest

from cosmoloop import InputError, euler_mellin

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.ToleranceWarning")


@pytest.mark.parametrize(
    ("nu", "delta", "coefficient", "power"),
    [
        ("1e-9", "1", "1", 1),
        ("0.999999", "1", "1", 1),
        ("1e-8+1j", "1", "1", 1),
        ("1+100j", "2", "1", 1),
        ("999", "1000", "1", 1),
        ("1", "2", "1e50", 1),
        ("6", "7", "1e-50", 1),
        ("1", "1", "1", 1000),
        ("-1", "1", "1", -1000),
    ],
)
@pytest.mark.filterwarnings("ignore:euler_mellin. the exponents are within rounding")
def test_beta_functions(nu, delta, coefficient, power):
    polynomials = {f"1 + {coefficient} x^({power})": delta}
    found = euler_mellin({"x": nu}, polynomials, rtol=1e-2, max_samples=100_000)[0]
    with mpmath.workdps(40):
        a, delta, coefficient = map(mpmath.mpmathify, (nu, delta, coefficient))
        a /= power
        exact = mpmath.beta(a, delta - a) / coefficient**a / abs(power)
        assert abs(found.value - exact) <= 4 * found.error


@pytest.mark.parametrize("lowest", [0, -1000])
def test_the_deepest_pole_and_the_highest_order(lowest):
    order = 0 if lowest else 10
    series = euler_mellin({"x": f"{lowest} + eps"}, {"1 + x": 1}, order, max_samples=100_000)
    # pi / sin(pi eps) has these odd terms.
    exact = {2 * n - 1: 2 * float(mpmath.altzeta(2 * n)) for n in range(6)}
    for power, found in series.items():
        assert abs(found.value - exact.get(power, 0)) <= 4 * found.error + 1e-12


@pytest.mark.parametrize(
    ("nu", "polynomial", "delta"),
    [(500, "1 + x", 1000), (20, "1 + 1e50 x", 30), (20, "1 + 1e-50 x", 30), (1 + 1e3j, "1 + x", 2)],
)
def test_a_value_past_floating_point_is_refused(nu, polynomial, delta):
    with pytest.raises(InputError, match="past the range of floating point"):
        euler_mellin({"x": nu}, {polynomial: delta})


@pytest.mark.parametrize("name", ["E", "e", "pi", "Pi", "i", "I", "j", "J"])
def test_a_users_name_wins_over_a_constant(name):
    def value(*arguments, **options):
        return euler_mellin(*arguments, **options)[0].value

    three = {"parameters": {name: 3}}
    assert value({name: 1}, {f"1 + 4 {name}": 2}) == pytest.approx(1 / 4, rel=4e-3)
    assert value({"x": 1}, {f"1 + {name} x": 2}, **three) == pytest.approx(1 / 3, rel=4e-3)
    assert value({"x": 1}, {"1 + x": f"2 {name}"}, **three) == pytest.approx(1 / 5, rel=4e-3)
    assert value({"x": 1}, {"1 + x": f"2{name}"}, **three) == pytest.approx(1 / 5, rel=4e-3)
    nested = {"parameters": {"d": f"{name} + 1", name: 3}}
    assert value({"x": 1}, {"1 + x": "d"}, **nested) == pytest.approx(1 / 3, rel=4e-3)
    with pytest.raises(InputError, match="depends on the variable"):
        euler_mellin({name: 1}, {f"1 + {name}": f"2 + {name}"})


def test_the_constants_stay_within_reach():
    found = euler_mellin({"j": 1}, {"1 + pi j": "2 + sqrt(-1)"})[0].value
    assert found == pytest.approx(1 / (math.pi * (1 + 1j)), rel=4e-3)
