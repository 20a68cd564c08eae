from dataclasses import dataclass

import pytest

from cosmoloop.cmb import shapes
from cosmoloop.cmb.fisher import fisher_matrix
from cosmoloop.cmb.published import PublishedLikelihood
from cosmoloop.physics.mass import Mass
from cosmoloop.physics.renormalization import counterterm_shape
from cosmoloop.templates.build import scan_templates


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
    return lambda diagram, nu, *mix, **named: ToyTemplate(diagram, Mass.parse(nu), *mix, **named)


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
