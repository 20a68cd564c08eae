"""F_P by its two methods."""

import numpy as np
import pytest
from reference import rows

import cosmoloop as cl
from cosmoloop.paper.power_spectrum import power_spectrum_table


@pytest.mark.parametrize("method", ["radial", "spectral"])
def test_reference_values(method):
    for row in rows("power_spectrum"):
        result = cl.power_spectrum_factor(row["nu"], method=method)
        assert result.value == pytest.approx(row["F_P"], abs=1e-7)
        assert result.method == method and result.converged


def test_the_methods_agree_at_every_kind_of_mass():
    table = power_spectrum_table([5, "0.866j", "0.75j", "0.5j", 0, 1.0, 1], 2.0)
    assert list(table.nu) == ["0.866j", "0.75j", "0.5j", "0.0", "1.0", "5.0"]
    error = table.radial_error + table.spectral_error
    assert np.all(abs(table.radial - table.spectral) <= error) and error.max() < 1e-8


def test_conformal_coupling_has_a_closed_form():
    assert cl.power_spectrum_factor(0.5j).value == pytest.approx(1.5 + np.euler_gamma, rel=1e-11)
