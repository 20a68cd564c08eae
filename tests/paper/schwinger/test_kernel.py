import mpmath
import numpy as np
import pytest

from cosmoloop.core.errors import InputError
from cosmoloop.paper.schwinger.kernel import Kernel, h_table
from cosmoloop.paper.schwinger.table import look_up_all

# The toy; the tree at nu = 0, 0.06, 5 and 0.49j; bubbles, one with a whole alpha; triangles.
EXPONENTS = [
    (0.5 + 1j, 2),
    (0, 3),
    (0.06j, 3),
    (5j, 3),
    (0.49, 3),
    (1.5 + 1j, 3),
    (1.5 + 2j, 5),
    (2, 3),
    (3.3, 1),
    (1.5 + 2.1j, 3),
    (1.5 + 15j, 3),
]


def exact_h(kernel, xi):
    """Euler's integral as one 2F1, which is none of the three forms under test."""
    with mpmath.workdps(50):
        alpha, n = mpmath.mpmathify(kernel.alpha), mpmath.mpmathify(kernel.n)
        alpha += mpmath.mpf("1e-25")  # off the whole numbers, where mpmath is slow
        b = (1 + mpmath.sqrt(1 - 4 * mpmath.mpf(xi))) / 2
        series = mpmath.hyp2f1(n, n - alpha, 2 * n, 1 - xi / b**2)
        return complex(b ** (alpha - n) * mpmath.beta(n + alpha, n - alpha) * series)


@pytest.mark.parametrize(("alpha", "gap"), EXPONENTS)
def test_h_and_its_table_match_mpmath_across_a_quarter_and_the_joins(alpha, gap):
    kernel = Kernel(alpha, alpha + gap)
    joins = np.outer(kernel.joins, [1 - 1e-6, 1 + 1e-6]).ravel()
    xi = np.array([1e-13, 1e-5, 0.1, 0.25 - 1e-9, 0.25, 0.25 + 1e-9, 2, 1e4, 1e12, *joins])
    exact = [exact_h(kernel, x) for x in xi]
    np.testing.assert_allclose(kernel.h(xi), exact, rtol=1e-11)
    tabulated = look_up_all(h_table(kernel, -32, 32), np.log(xi)[None])[0]
    np.testing.assert_allclose(tabulated, exact, rtol=1e-11)


def test_kernel_is_the_scale_integral():
    alpha, n, (a, b, c) = 1.5 + 1j, 4.5 + 1j, (1.7, 0.3, 2.2)
    exact = mpmath.quad(
        lambda s: s ** (alpha - 1) * (a + b / s + c * s) ** -n, [0, 0.1, 1, 10, mpmath.inf]
    )
    assert Kernel(alpha, n)(a, b, c) == pytest.approx(complex(exact), rel=1e-11)


def test_a_divergent_kernel_and_a_bad_argument_are_refused():
    with pytest.raises(InputError, match="Re N"):
        Kernel(2, 1.5)
    with pytest.raises(InputError, match="xi must be positive"):
        Kernel(0.5, 3).h(0.0)
