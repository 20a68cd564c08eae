"""The paper as a study: its Lagrangian as a user would write it, and its loops as that model's."""

from collections.abc import Sequence
from dataclasses import replace

from cosmoloop.core.mass import Mass
from cosmoloop.core.warning import held_warnings
from cosmoloop.studies.family import Case, Family
from cosmoloop.studies.integrals import compute_templates
from cosmoloop.studies.model import Model
from cosmoloop.studies.scan import Point
from cosmoloop.studies.study import Study
from cosmoloop.studies.ties import read_ties
from cosmoloop.templates.template import Template

INTERACTIONS = {"g1": "phi_t sigma^2", "h": "phi_t^2 sigma^2"}
TIES = {"g1": "2 P_sr g", "h": "-g"}
# Each loop's product of couplings, and the factor from that term to the paper's stripped B^st.
TERMS = {"bubble": ("g1 h", -2), "triangle": ("g1^3", 8)}


def paper_study(masses: Sequence[Mass], scales: Sequence[float], rtol: float = 1e-4) -> Study:
    """A case for each mass, at its own renormalization scale."""
    with held_warnings():  # of an untested mass, which the paper's own functions warn of
        models = [Model({"sigma": {"nu": mass.nu}}, INTERACTIONS) for mass in masses]
    cases = [
        Case(model, scale, Point(model.definition, {"mass": mass.label}), ())
        for model, mass, scale in zip(models, masses, scales, strict=True)
    ]
    ties = read_ties(list(INTERACTIONS), "g", TIES, {})
    return Study(Family(cases, rtol, {}), "g", [ties] * len(cases))


def sweep_templates(mass: Mass, scale: float, rtol: float) -> dict[str, Template]:
    """The two loops, from the templates that any model gets."""
    (found,) = compute_templates(paper_study([mass], [scale], rtol).family)
    return {
        diagram: replace(found[term].scaled(factor), diagram=diagram, mass=mass, parameters={})
        for diagram, (term, factor) in TERMS.items()
    }
