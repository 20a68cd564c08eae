import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.expressions.mass import read_mass
from cosmoloop.paper.analytic import tree as closed_form

METHOD = "reduced_schwinger"


@pytest.mark.parametrize("row", rows("tree"), ids=lambda row: f"{row['nu']}-{row['k']}")
def test_reference_values(row):
    found = cl.tree_branches(*row["k"], row["nu"], METHOD, 1e-9)
    assert found["++"].value == pytest.approx(complex(*row["I_pp"]), rel=1e-9, abs=0)
    assert found["+-"].value == pytest.approx(row["I_pm"], rel=1e-9, abs=0)
    total = cl.tree_bispectrum(*row["k"], row["nu"], METHOD, 1e-9)
    assert total.converged
    assert total.value == pytest.approx(row["bispectrum"], rel=1e-9, abs=0)


@pytest.mark.filterwarnings("ignore::cosmoloop.core.errors.ToleranceWarning")
@pytest.mark.parametrize("nu", [0, 0.02, 1.3, 5, 0.3j, 0.499j])
def test_errors_cover_the_closed_form(nu):
    for energy in [1e-9, 1e9, *10 ** np.random.default_rng(1).uniform(-3, 3, 4)]:
        found = cl.tree_branches(energy / 2, energy / 2, 1, nu, METHOD, 1e-9)
        assert found["++"].converged
        for name, exact in closed_form.branches(energy, read_mass(nu)).items():
            assert abs(found[name].value - exact) <= found[name].error


def test_a_field_whose_branches_diverge_is_refused():
    with pytest.raises(cl.InputError, match="diverge at late times"):
        cl.tree_bispectrum(1, 1, 1, 0.5j, METHOD)
