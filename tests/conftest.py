import os
from dataclasses import dataclass

import numpy as np
import pytest

from cosmoloop.core.mass import Mass
from cosmoloop.core.renormalization import counterterm_shape
from cosmoloop.expressions.mass import read_mass
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.fisher.matrix import fisher_matrix
from cosmoloop.likelihoods.planck_pr4.likelihood import PlanckPR4Likelihood
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood
from cosmoloop.paper.templates import scan_templates


def pytest_collection_modifyitems(items):
    """The tiny run comes first, so that no worker has to wait for it."""
    items.sort(key=lambda item: item.path.name != "test_end_to_end.py")


@dataclass(frozen=True)
class ToyTemplate:
    """A closed-form shape of about a loop's size, with what the fits read from a template."""

    diagram: str
    mass: Mass
    contact: float
    equilateral: float = 0.0
    squeezed: float = 0.0
    renormalization_scale: float = 1.0
    method: str = "toy"
    error: float = 0.0

    def __call__(self, k1, k2, k3):
        product, total = k1 * k2 * k3, k1 + k2 + k3
        return (
            self.contact * counterterm_shape(k1, k2, k3)
            + 1e-3 * self.equilateral * shapes.equilateral(k1, k2, k3, spectral_index=1.0)
            + 1e-3 * self.squeezed * (27 * product / total**3) ** 0.3
        )


@pytest.fixture(scope="session")
def toy():
    return lambda diagram, nu, *mix, **named: ToyTemplate(diagram, read_mass(nu), *mix, **named)


@pytest.fixture(scope="session")
def fisher():
    return fisher_matrix()


@pytest.fixture(scope="session")
def planck(fisher):
    return PublishedLikelihood(fisher)


@pytest.fixture(scope="session")
def papers_templates():
    return dict(zip((0.5, 0.7), scan_templates([0.5, 0.7]), strict=True))


@pytest.fixture(scope="session")
def loops(papers_templates):
    return papers_templates[0.5]


@pytest.fixture(scope="session")
def pr4():
    path = os.environ.get("COSMOLOOP_PR4_DATA")
    if not path:
        pytest.skip("COSMOLOOP_PR4_DATA does not name the Planck PR4 bins")
    return PlanckPR4Likelihood(path)


@pytest.fixture(scope="session")
def bins():
    return PlanckPR4Likelihood.simulated(seed=1)


@pytest.fixture(scope="session")
def wave():
    """r^power cos(frequency log r + phase), with r = k_min / k_max."""

    def make(frequency, power=0.5, phase=0.0):
        def shape(*k):
            r = np.min(k, axis=0) / np.max(k, axis=0)
            return r**power * np.cos(frequency * np.log(r) + phase)

        return shape

    return make
