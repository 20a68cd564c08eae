"""What the tropical tests compare with: Laurent coefficients and plain quadrature."""

import numpy as np

RUNNING_EXAMPLE = "1 + 2*x^2 + y^2 + x*y^2 + 3*x^2*y"


def laurent(function, power, radius=0.02, points=32):
    """A coefficient of a meromorphic function of eps, by Cauchy's formula."""
    circle = radius * np.exp(2j * np.pi * (np.arange(points) + 0.5) / points)
    return np.mean([complex(function(eps)) / eps**power for eps in circle])


def assert_series(series, function, lowest, order=0, rtol=1e-3, radius=0.02):
    """Each coefficient is within 4.5 errors of the function's, and its error is small."""
    powers = range(lowest, order + 1)
    exact = {power: laurent(function, power, radius) for power in powers}
    assert series.converged
    assert list(series) == list(powers)
    largest = max(map(abs, exact.values()))
    for power, value in exact.items():
        assert abs(series[power].value - value) <= 4.5 * series[power].error + 1e-9 * largest, power
        scale = abs(value) if abs(value) > rtol * largest else largest
        assert 0 < series[power].error <= 1.05 * rtol * scale, power


def quadrature_2d(function, step=0.03):
    """The integral of function(x, y) dx/x dy/y, by the trapezoid rule in asinh(log x)."""
    t = np.arange(-5, 5, step)
    x, weights = np.exp(np.sinh(t)), step * np.cosh(t)
    return weights @ function(x[:, None], x[None, :]) @ weights


def running_example(x, y):
    return 1 + 2 * x**2 + y**2 + x * y**2 + 3 * x**2 * y
