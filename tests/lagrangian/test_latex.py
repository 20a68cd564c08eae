"""A Lagrangian as it stands in a paper is the theory that its author meant, or is refused."""

import re

import pytest

import cosmoloop as cl
from cosmoloop.expressions.reader import read_number, read_polynomial

pytestmark = pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")

S, SIGMA = {"s": {"mass": 2}}, {"sigma": {"mass": 2}}
C, VARPHI = {"c": {"mass": 2, "complex": True}}, {"varphi": {"mass": 2}}
GAUGE, FERMION = {"A": {"spin": 1, "mass": 0}}, {"psi": {"spin": 0.5, "mass": 1}}
VECTOR, TENSOR = {"A": {"spin": 1, "mass": 2}}, {"h": {"spin": 2, "mass": 2}}
AXION, AXIAL = "-phi FFdual(A) / (4 f)", "-axial(phi, psi) / f"


def expansion(fields, text):
    """With a value for each parameter that depends on its place alone."""
    model = cl.Model(fields, lagrangian=text)
    values = {name: 5.0 + place for place, name in enumerate(model.parameters)}
    expanded = model.expand(values | {"P_sr": 3})
    return len(values), sorted(str(expanded).splitlines())


@pytest.mark.parametrize(
    "fields, latex, plain",
    [
        (S, r"\dot{\delta\phi}^3\sqrt[3]{1+s}", "phi_t^3 (1 + s)^(1/3)"),
        (S, r"\frac12 s^3 + \tfrac1{2\Lambda} s^4", "s^3/2 + s^4/(2 L)"),
        (S, r"-\frac\mu6 s^3 - {g \over 4!} s^4", "-mu s^3/6 - g s^4/24"),
        (S, r"\frac{s^3}{M_{\rm Pl}^2} + \frac{s^4}{M^2_\mathrm{Pl}}\,,", "(s^3 + s^4)/M^2"),
        (S, r"\frac{s^3}{c_{s}} + c_s s^4\,.", "s^3/c + c s^4"),
        (S, r"V''' s^3 + V^{\prime\prime\prime} s^4 + V'^2 s^4", "v s^3 + v s^4 + w^2 s^4"),
        (S, r"\cos\theta\, s^3 + \sin^2(\theta) s^4", "cos(x) s^3 + sin(x)^2 s^4"),
        (S, r"e^{2s/\Lambda} s^3 + {\rm e}^{-\Lambda} s^4", "exp(2 s/L) s^3 + exp(-L) s^4"),
        (S, r"\left[1 + \frac{s}{R}\right]^2 \Big(s\Big)^3", "(1 + s/R)^2 s^3"),
        (SIGMA, r"\frac{\dot\phi_0}{\Lambda}\dot{\delta\phi}\delta\sigma", "-P_sr phi_t sigma/L"),
        (SIGMA, r"\dot{\phi}_0\,\delta\dot\phi^2\,\delta\sigma", "-P_sr phi_t^2 sigma"),
        (SIGMA, r"-\frac16 V'''(\sigma_0)\,\delta \sigma^3", "-v sigma^3/6"),
        (S, r"\frac{\mathcal L^{(3)}}{a^3} = V'''(0) s^3\,\text{.}", "v s^3"),
        (S, r"\dot{\delta}\phi\, s \times \\ \times M_{\text{\tiny Pl}}", "phi_t s M"),
        (SIGMA, "ρ δφ̇ δσ + σ̇² σ", "rho phi_t sigma + sigma_t^2 sigma"),
        ({"phi_c": {"mass": 2}}, r"\dot{\phi}_c^2 \phi_c", "dt(phi_c)^2 phi_c"),
        (VARPHI, r"(\partial\varphi)^2\dot\phi/9", "(d varphi)^2 dt(phi)/9"),
        (S, r"-(\partial\varphi)^2 s/\Lambda", "-(d phi)^2 s/L"),
        (
            S,
            r"(\nabla\phi)^2 s + s\nabla s\cdot\nabla\phi + \dot s^3",
            "grad_phi^2 s + s grad(s, phi) + s_t^3",
        ),
        (S, r"(\partial_i\phi)^2 s + s\,\partial_j s\,\partial^j s", "(grad_phi^2 + grad_s^2) s"),
        (S, r"s\nabla_\mu\phi\nabla^{\mu}\phi", "s (d phi)^2"),
        (S, r"\frac{s}{\Lambda}g^{\mu\nu}\partial_\mu\phi\partial_\nu\phi", "s (d phi)^2/L"),
        (S, r"\partial_\mu\phi\,\partial^\mu\phi\,(\partial_\nu s)^2/99", "(d phi)^2 (d s)^2/99"),
        (S, r"(\partial_\mu\delta\phi)^2 s", "(grad_phi^2 - phi_t^2) s"),
        (S, r"\partial_t\phi\,\partial^t\phi\,s", "-dt(phi)^2 s"),
        (
            S,
            r"\mathcal{L}_{\mathrm{int}}\supset \frac{c}{\Lambda^2}(\partial^{\eta}\phi)"
            r"(\partial_{\eta}\phi)\,s^2",
            "-c dt(phi)^2 s^2/L^2",
        ),
        (
            S,
            "\\begin{align}\n\\mathcal L ={}& \\rho\\,\\dot{\\delta\\phi}~s \\nonumber\\\\ % mix\n"
            r"&\quad - \mu s^3 + \cdots \label{eq:L}\end{align}",
            "rho phi_t s - mu s^3",
        ),
        (C, r"\phi_t c^\dagger c + \left|c\right|^4", "phi_t |c|^2 + |c|^4"),
        (C, r"\phi_t \lvert c\rvert^2 + c^* \bar c\, c^2", "phi_t |c|^2 + |c|^4"),
        (C, r"g \phi_t c^{*2} + {\rm h.c.}", "g phi_t c^2 + h.c."),
        (GAUGE, r"-\frac{\phi}{4f} F\tilde F", AXION),
        (GAUGE, r"-\frac{1}{4f}\phi F_{\mu\nu}\tilde F^{\mu\nu}", AXION),
        (GAUGE, r"\frac{1}{4f}\phi \widetilde{F}^{\nu\mu} F_{\mu\nu}", AXION),
        (FERMION, r"-\frac{\partial_\mu\phi}{f}\bar\psi\gamma^\mu\gamma^5\psi", AXIAL),
        (FERMION, r"\frac1f\bar{\psi}\gamma_5\gamma^{\mu}\psi\,\partial_\mu\phi", AXIAL),
        (VECTOR, r"\partial_i\phi\,(\rho + \phi_t) A^i", "(rho + phi_t) gradient(phi, A)"),
        (TENSOR, r"\dot\phi\,h^{ij}\partial_j\partial_i\phi", "dt(phi) hessian(phi, h)"),
    ],
)
def test_latex_is_the_theory_that_its_plain_spelling_gives(fields, latex, plain):
    assert expansion(fields, latex) == expansion(fields, plain)


def test_a_greek_subscript_is_part_of_its_name():
    model = cl.Model({"sigma": {"mass": 1}}, lagrangian=r"2 phi_t \sigma - \lambda_\sigma \sigma^3")
    assert model.parameters == ["λ_σ"]
    assert model.predict({"lambda_sigma": 0.01}).f_nl == pytest.approx(18.0928, abs=1e-4)


@pytest.mark.parametrize(
    "fields, text, message",
    [
        (S, r"\Mpl^2 s^3", r"the command \Mpl is not known. If it is a macro"),
        (S, r"\lamda s^3", r"Did you mean \lambda?"),
        (S, r"\Box\phi\, s", r"\Box is not supported. A field may have one derivative"),
        (S, r"\int d^4x\, s^3", "without the integral"),
        (S, r"\nabla^2\phi\, s", "second derivative"),
        (S, r"\dot{\phi}_c s", "the dot on φ_c is not understood"),
        (S, r"\partial_\mu\theta\,\partial^\mu s", "the fields are phi, s"),
        (S, r"\partial_\mu\phi\,\partial^\nu\phi\, s", "indices mu, nu"),
        (S, r"\partial_\mu\phi\,\partial_i\phi\, s", "indices i, mu"),
        (S, r"\partial_\mu\phi\,\partial^\mu s^2", "free index"),
        (S, r"(\partial_\eta\phi)^2 s", "conformal time"),
        (S, r"\eta^{\mu\nu}\partial_\mu\phi\partial_\nu\phi\,s", "write g^{μν}"),
        (S, r"\delta g^{00} s", "g^{00} is not read"),
        (S, r"\delta\phi\, s^2", "δφ needs a derivative"),
        (S, "s'^2 s", "s' is not known"),
        (S, r"\frac{s^3}{2", "never closed"),
        (S, r"\frac{s^3}\Lambda^2", r"ambiguous where \frac ends"),
        (S, r"\cos\omega t\, s^3", r"where the argument of \cos ends"),
        (S, r"-\mathcal{L} = s^3", "only the right-hand side"),
        (S, r"s^3 + \mathcal{O}(s^4)", "terms that are not given"),
        (S, r"\rho \phi_t s % mixing - \mu s^3", "its comment would hide"),
        (S, r"s^3 - \\ - s^4", "write one sign"),
        (S, r"\lambda s^4 \quad\text{with}\quad \mu", r"\text{with} is no formula"),
        (S, r"s(\mathbf{x})^3", "without its arguments"),
        (S, r"\\frac{s^3}{2}", "two backslashes"),
        (S, r"\phi F\tilde F", "needs a field of spin 1"),
        (GAUGE | {"B": GAUGE["A"]}, r"\phi F\tilde F", "the strength of A or B"),
        (GAUGE, r"\phi F_{\mu\nu}\tilde F^{\mu\rho}", "a field strength may appear only"),
        (FERMION, r"\partial_\mu\phi\,\bar\psi\gamma^\mu\psi", "a fermion may appear only"),
        (FERMION, r"\partial_\nu\phi\,\bar\psi\gamma^\mu\gamma^5\psi", "an axial current"),
        (VECTOR, r"\partial_i\phi A_j", "must pair up"),
        (C, r"|D_\mu c|^2", "write D_μ out"),
        (S, "\frac{s^3}{2}", r"what \frac becomes"),
        (S, "\rho phi_t s", r"what \rho becomes"),
        (S, "(\nabla s)^2 s", r"what \nabla becomes"),
        (S, "\tilde g s^3", r"what \tilde becomes"),
        (S, "\beta s^3", r"what \beta becomes"),
        (S, "\alpha s^3", r"what \alpha becomes"),
        (S, "m_\nu s^3", r"what \nu becomes"),
        (S, "s^3 / \u2028ambda", r"what \Lambda becomes"),
    ],
)
def test_what_has_no_one_meaning_is_refused_with_advice(fields, text, message):
    with pytest.raises(cl.InputError, match=re.escape(message)):
        cl.Model(fields, lagrangian=text)


def test_every_other_formula_is_read_in_the_same_way():
    model = cl.Model({r"\sigma": {"mass": r"\sqrt[3]{m_\sigma}"}}, lagrangian=r"\rho \phi_t \sigma")
    values = {r"m_\sigma": 8, "rho": r"-\frac12\dot\phi_0", r"P_{\rm sr}": 3}
    expanded = model.expand(values)
    assert expanded.masses_squared == pytest.approx({"σ": 4})
    assert expanded.mixing == {"phi_t σ": 1.5}
    assert read_number(r"\tfrac34\sqrt[3]8\,.", "a") == 1.5
    polynomial = read_polynomial(r"x^2_a + {x_b \over 2} + x_{1}", ["x_a", "x_b", "x_1"])
    assert polynomial.terms == {(2, 0, 0): 1, (0, 1, 0): 0.5, (0, 0, 1): 1}


def test_an_interaction_may_be_latex():
    def operators(text):
        fields = {"sigma": {"nu": 1}, "c": {"nu": 1, "complex": True}}
        return str(cl.Model(fields, {"g": text}).diagrams())

    latex = r"\frac12\dot{\delta\phi}\,\delta\sigma^2 + (\nabla\phi)^2 c^\dagger c\,,"
    assert operators(latex) == operators("phi_t sigma^2/2 + grad_phi^2 |c|^2")
    with pytest.raises(cl.InputError, match="the inflaton's fluctuation as phi_t"):
        operators(r"\dot\phi\,\sigma^2")
