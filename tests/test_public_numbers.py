"""Every public name reads numbers and arrays in the same way (docs/conventions.md).

Each is also called once under the strictest `np.errstate`.
"""

from fractions import Fraction
from functools import cache

import astropy.units as u
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
import xarray as xr

import cosmoloop as cl
from cosmoloop.studies.family import cases_of

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

NO_NUMBERS = {
    *(name for name in cl.__all__ if name.startswith(("plot_", "figure_"))),
    *("load_template", "planck_likelihood", "fisher_matrix", "Estimate", "LaurentSeries"),
    *("export_shape", "SeparableSum"),
    *("PlanckPR4Likelihood", "PublishedLikelihood", "CmbBestLikelihood", "ForecastLikelihood"),
    *("InputError", "OmissionWarning", "RangeWarning", "ToleranceWarning"),
}
LOOSE = 1 / 64  # every number here is exact in float32


@cache
def template(diagram="bubble"):
    return cl.build_template(diagram, 0.5, rtol=LOOSE)


@cache
def likelihood():
    return cl.PublishedLikelihood(cl.fisher_matrix(quick=True))


def model(n=float):
    fields = {"s": {"nu": n(1), "sound_speed": n(0.5)}}
    interactions = {
        "g": "phi_t * s",
        "h": {"operator": "phi_t^2 * s / 2 + h.c.", "frequency": n(0)},
    }
    return cl.Model(fields, interactions)


def exchange(n):
    vertices = [
        cl.Vertex([n(1), n(0), n(0)], n(1.5), n(0), [n(1), n(0.5)]),
        cl.Vertex(np.array([n(-1), n(0), n(0)], object), power=n(-2)),
    ]
    return vertices, [cl.Line(n(0), n(1), n(1), n(0.5), n(0.25), spin=n(0))]


def shape(n):
    return lambda a, b, c: [n(x) for x in np.round(4096 * a * b * c / (a + b + c) ** 3, 6).tolist()]


def prediction(n):
    return cl.Prediction({"S": template()}, {"S": [n(0), n(2)]}, errors={"S": n(1 / 1024)})


GH = {"g": 1, "h": 2}
# Each is a function of one momentum or the like, which may be an array, and of the momenta's unit.
OF_ARRAYS = {
    "tree_bispectrum": lambda x, k=1: cl.tree_bispectrum(k, k, x, 1).value,
    "bubble_bispectrum": lambda x, k=1: cl.bubble_bispectrum(k, k, x, 1).value,
    "triangle_bispectrum": lambda x, k=1: cl.triangle_bispectrum(k, k, x, 1, rtol=LOOSE).value,
    "tree_branches": lambda x, k=1: cl.tree_branches(k, k, x, 0.5, rtol=LOOSE)["++"].value,
    "bubble_branches": lambda x, k=1: cl.bubble_branches(k, k, x, 0.5, rtol=LOOSE)["++"].value,
    "triangle_branches": lambda x, k=1: cl.triangle_branches(k, k, x, 0.25j, rtol=0.5)["+++"].value,
    "bubble_seed": lambda x, k=1: cl.bubble_seed(k, x, 1).value,
    "Template": lambda x, k=1: template()(k, k, x),
    "Template.absolute_error": lambda x, k=1: template().absolute_error(k, k, x),
    "Kernel": lambda x, k=1: cl.Kernel(0.5, 2.5)(k, k, x),
    "Kernel.h": lambda x, k=1: cl.Kernel(0.5, 2.5).h(x),
    "Kernel.h_of_log": lambda x, k=1: cl.Kernel(0.5, 2.5).h_of_log(x),
    "Model.bispectrum": lambda x, k=1: model().bispectrum(k, k, x, GH).value,
    "Model.bispectrum_terms": lambda x, k=1: model().bispectrum_terms(k, k, x)["g h"].value,
    "Model.power_spectrum_correction": lambda x, k=1: (
        model().power_spectrum_correction(GH, x).value
    ),
}
# Each is a function of one three-vector, or an array of them.
OF_VECTORS = {
    "Model.trispectrum": lambda x: model().trispectrum([1, 0, 0], [0, 1, 0], x, GH).value,
    "symanzik_polynomials.u": lambda x: cl.symanzik_polynomials([(0, 1)] * 3).u(x),
    "symanzik_polynomials.f": lambda x: cl.symanzik_polynomials([(0, 1)] * 3).f(x, [[1], [-1]]),
}
# Each passes every number that it takes through `n`.
OF_NUMBERS = {
    "tree_bispectrum": lambda n: (
        cl.tree_bispectrum(n(1), 1, 1, n(0.5), rtol=n(LOOSE), atol=n(0), seed=n(1)).value
    ),
    "bubble_bispectrum": lambda n: (
        cl.bubble_bispectrum(1, 1, 1, n(0.5), renormalization_scale=n(2)).value
    ),
    "bubble_seed": lambda n: cl.bubble_seed(n(2), n(1), n(1), powers=(n(0), n(-2))).value,
    "witten_diagram Vertex Line": lambda n: (
        cl.witten_diagram(*exchange(n), n(LOOSE), n(2), atol=n(0)).value
    ),
    "bubble_pole": lambda n: cl.bubble_pole(exchange(n)[0], [cl.Line(0, 1, n(1))] * 2).value,
    "Model": lambda n: (
        model(n).bispectrum(n(1), 1, 1, {"g": n(0.5), "h": n(2)}, n(LOOSE), n(2), atol=n(0)).value
    ),
    "Model.predict": lambda n: (
        cl.Model(
            {"s": {"mass": n(2)}},
            lagrangian="g phi_t^2 s + s phi_t",
            inflaton={"sound_speed": n(1)},
        )
        .predict({"g": n(0.5)}, n(LOOSE), n(2))
        .f_nl
    ),
    "Model.diagrams": lambda n: len(model().diagrams(n(3))),
    "build_template": lambda n: cl.build_template("bubble", n(0.5), n(LOOSE), n(2))(1, 1, 1),
    "Template.scaled": lambda n: template().scaled(n(2))(1, 1, 1),
    "euler_mellin": lambda n: (
        cl.euler_mellin(
            {"x": n(1)},
            {"1 + a x": n(2)},
            n(0),
            n(LOOSE),
            n(1),
            atol=n(0),
            max_samples=n(2**20),
            parameters={"a": n(0.5)},
        )[0].value
    ),
    "power_spectrum_factor": lambda n: cl.power_spectrum_factor(n(0.5), n(2)).value,
    "collider_signal": lambda n: cl.collider_signal("bubble", n(0.5)).amplitude.value,
    "Kernel": lambda n: cl.Kernel(n(0.5), n(2.5))(n(1), n(2), n(3)),
    "symanzik_polynomials": lambda n: cl.symanzik_polynomials([(n(0), n(1))] * 2).f(
        [n(1), n(2)], [[n(0.5)], [n(-0.5)]]
    ),
}
OF_NUMBERS_SLOWLY = {
    "separable_sum": lambda n: (
        cl.separable_sum(template(), n(0.5), k_min=n(1 / 1024), k_max=n(0.25), max_terms=n(2)).error
    ),
    "signal_frequency": lambda n: cl.signal_frequency("bubble", n(0.5)).value,
    "model_templates": lambda n: cl.model_templates(model(n), n(LOOSE), n(2))["g h"](1, 1, 1),
    "constrain_model": lambda n: (
        cl.constrain_model(
            model(), likelihood(), ties={"g": n(0.25)}, rtol=n(LOOSE), seed=n(1)
        ).best
    ),
    "constrain_shape": lambda n: cl.constrain_shape(shape(n), likelihood()).sigma,
    "Prediction fit_prediction": lambda n: cl.fit_prediction(prediction(n), likelihood())["g_best"],
    "scan_predictions": lambda n: cl.scan_predictions(
        [prediction(n)] * 2, likelihood(), {"nu": [n(0.5), n(1)]}, seed=n(1)
    )["nu"],
    "fit_coupling": lambda n: cl.fit_coupling(
        template(), template("triangle"), likelihood(), n(0.25)
    )["g_best"],
    "constrain_coupling": lambda n: cl.constrain_coupling(
        n(1), likelihood(), rtol=n(LOOSE), renormalization_scale=n(2)
    )["g_best"],
    "mass_scan": lambda n: cl.mass_scan(
        [n(1), n(2)], likelihood(), rtol=n(LOOSE), renormalization_scale=n(2), seed=n(1)
    )["g_best"],
}
TYPES = [
    Fraction,
    sympy.Rational,
    mpmath.mpf,
    np.float32,
    xr.DataArray,
    lambda x: x * (1 + 1e-17j),
    lambda x: x * u.one,
]


def entries(table, slow=()):
    marks = dict.fromkeys(slow, pytest.mark.slow)
    return [pytest.param(call, id=name, marks=marks.get(name, ())) for name, call in table.items()]


def test_the_tables_hold_every_public_name():
    tables = [*OF_ARRAYS, *OF_VECTORS, *OF_NUMBERS, *OF_NUMBERS_SLOWLY]
    covered = {name.partition(".")[0] for key in tables for name in key.split()}
    assert covered | NO_NUMBERS == set(cl.__all__)


@pytest.mark.parametrize("call", entries(OF_NUMBERS | OF_NUMBERS_SLOWLY, slow=OF_NUMBERS_SLOWLY))
def test_any_number_is_a_number(call):
    with np.errstate(all="raise"):
        expected = call(lambda x: x)
    for number in TYPES:
        np.testing.assert_allclose(call(number), expected, rtol=1e-6, err_msg=repr(number(2)))
    for meaningless in lambda x: x * u.s, lambda x: np.ma.masked:
        with pytest.raises(cl.InputError):
            call(meaningless)


def test_a_scan_reads_units_and_masks():
    def scanned(nu):
        entry = {"fields": {"s": {"nu": nu}}, "interactions": {"g": "phi_t^2 s", "h": "phi_t s"}}
        return [case.model.fields["s"]["nu"] for case in cases_of(entry)]

    assert scanned([50, 100] * u.percent) == scanned(np.array(["0.5", "1"])) == scanned([0.5, 1])
    for meaningless in [1, 2] * u.s, np.ma.masked, xr.DataArray(1.0, attrs={"units": "s"}):
        with pytest.raises(cl.InputError, match="unit|masked"):
            scanned(meaningless)


@pytest.mark.parametrize("call", entries(OF_ARRAYS, slow=["triangle_branches"]))
def test_arrays_keep_their_labels_masks_and_units(call):
    with np.errstate(all="raise"):
        expected = call([0.5, 0.75])
    labelled = call(xr.DataArray([0.5, np.nan, 0.75], coords={"k": [4, 5, 6]}))
    np.testing.assert_allclose(labelled.sel(k=[4, 6]), expected)
    assert labelled.sel(k=5).isnull()
    np.testing.assert_allclose(call(pd.Series([0.5, 0.75], ["a", "b"]))[["a", "b"]], expected)
    masked = call(np.ma.array([Fraction(1, 2), None, np.float32(0.75)], mask=[0, 1, 0]))
    assert masked.mask.tolist() == [False, True, False]
    np.testing.assert_allclose(masked.compressed(), expected)
    assert call(np.ma.masked_all(2)).mask.all()
    try:
        converted = call([0.5e-3, 0.75e-3] / u.kpc, 1 / u.Mpc)
    except cl.InputError as refusal:
        assert "unit" in str(refusal)
    else:
        np.testing.assert_allclose(converted, expected)


@pytest.mark.parametrize("call", entries(OF_VECTORS))
def test_arrays_of_vectors_keep_their_labels_and_masks(call):
    vectors = np.array([[0.25, 0.5, 1], [0.5, 0.25, 2]])
    with np.errstate(all="raise"):
        expected = [call(vector) for vector in vectors]
    labelled = call(xr.DataArray(vectors.T, {"point": ["a", "b"]}, ["xyz", "point"]))
    np.testing.assert_allclose(labelled.sel(point=["a", "b"]), expected)
    masked = call(np.ma.masked_greater(vectors, 1.5))
    assert masked.mask.tolist() == [False, True] and masked[0] == pytest.approx(expected[0])
    with pytest.raises(cl.InputError, match="unit"):
        call(vectors / u.Mpc)
