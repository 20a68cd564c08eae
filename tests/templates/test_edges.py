"""At the edges of its momenta, masses, speeds and frequencies, a template is within its error."""

import numpy as np
import pytest

import cosmoloop as cl
from cosmoloop.templates.expansion import SMALLEST_RATIO

pytestmark = pytest.mark.filterwarnings(
    "ignore::cosmoloop.OmissionWarning",
    "ignore::cosmoloop.RangeWarning",
    "ignore::cosmoloop.ToleranceWarning",
)
slow = pytest.mark.slow

# Isosceles and folded triangles, from the most squeezed to the equilateral and the flattest.
X = [SMALLEST_RATIO, 1.3 * SMALLEST_RATIO, 0.004, 0.03, 0.2, 0.45, 0.5]
K = np.array([(1, k2, x) for x in X for k2 in (1, 1 - x)] + [(1, 1, 1), (1, 0.97, 0.9)]).T
EXCHANGE = {"rho": "phi_t s", "c": "phi_t^2 s"}
GRADIENT = {"rho": "phi_t s", "c": "grad_phi^2 s"}
TRIPLE = {"rho": "phi_t s", "mu": "s^3"}


def assert_within_error(template, direct):
    weight = K.prod(axis=0) ** 2
    gap = np.abs(template(*K) - weight * direct.value)
    assert np.max(gap / (template.absolute_error(*K) + weight * direct.error)) <= 1


@pytest.mark.parametrize("rtol", [0.3, pytest.param(1e-5, marks=slow)])
@pytest.mark.parametrize("nu", [0.9j, 0.499999j, 1e-6, pytest.param(8, marks=slow)])
@pytest.mark.parametrize("diagram", ["tree", "bubble", "triangle"])
def test_the_papers_templates(diagram, nu, rtol):
    direct = getattr(cl, f"{diagram}_bispectrum")(*K, nu, rtol=min(rtol / 30, 1e-3))
    assert_within_error(cl.build_template(diagram, nu, rtol), direct)


def bubble(frequency):
    operators = {"g": "phi_t a b", "h": "phi_t^2 a b"}
    fields = {name: {"nu": 0.5, "complex": True} for name in "ab"}
    return fields, {n: {"operator": o, "frequency": frequency} for n, o in operators.items()}


MODELS = {
    "lightest exchange": ({"s": {"nu": 0.499999j}}, EXCHANGE),
    "gradient": ({"s": {"nu": 0.49j}}, GRADIENT),
    "slow field": ({"s": {"nu": 1, "sound_speed": 0.01}}, EXCHANGE),
    "contact": ({}, {"a": "phi_t grad_phi^2"}),
}
COSTLY = {
    "heaviest exchange": ({"s": {"nu": 8}}, GRADIENT),
    "slow and heavy": ({"s": {"nu": 5, "sound_speed": 0.05}}, EXCHANGE),
    "lightest triple": ({"s": {"nu": 0.499j}}, TRIPLE),
    "slow triple": ({"s": {"nu": 2, "sound_speed": 0.02}}, TRIPLE),
    "fastest bubble": bubble(16),
    "slowest bubble": bubble(1e-9),
}


CASES = [
    pytest.param(name, rtol, marks=[slow] * (name in COSTLY or rtol < 0.1))
    for name in MODELS | COSTLY
    for rtol in ([0.1] if "bubble" in name else [0.1, 1e-5])
]


@pytest.mark.parametrize(("name", "rtol"), CASES)
def test_a_models_templates(name, rtol):
    model = cl.Model(*(MODELS | COSTLY)[name])
    direct = model.bispectrum_terms(*K, rtol=min(rtol / 30, 1e-3))
    for term, template in cl.model_templates(model, rtol=rtol).items():
        assert_within_error(template, direct[term])
