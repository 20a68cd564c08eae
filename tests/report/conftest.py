import pytest

import cosmoloop as cl
from cosmoloop.core.warning import held_warnings

SCAN = {
    "parameters": {"r": [0.02, 0.1, 0.4]},
    "fields": {"s": {"nu": ["0.3j", 1, 2]}},
    "interactions": {"rho": "phi_t s", "c1": "phi_t^2 s"},
    "ties": {"rho": "r"},
    "rtol": 0.1,
}


@pytest.fixture(scope="package")
def plane(bins):
    """A scan over a mixing and a mass, which is light at its first point."""
    with held_warnings():
        return cl.constrain_model(SCAN, bins)


@pytest.fixture(scope="package")
def single(plane, bins):
    entry = SCAN | {"parameters": {"r": 0.1}, "fields": {"s": {"nu": 1}}}
    with held_warnings():
        return cl.constrain_model(entry, bins, templates=plane.templates, labels={"c1": "$g_5$"})
