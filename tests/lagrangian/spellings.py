"""Random theories, and other ways to write each of them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import ortho_group

# Each operator, and the largest size of its coefficient. {a} and {b} are fields.
MIXINGS = {"phi_t {a}": 2, "(d phi)^2 {a}": 3e-4}
OPERATORS = {
    "{a}^3": 2,
    "{a}^2 {b}": 2,
    "{a}^4": 2,
    "phi_t {a} {b}": 0.3,
    "phi_t^2 {a}": 0.1,
    "phi_t {a}^3": 0.05,
    "{a} (d {b})^2": 0.05,
    "(d phi)^2 {a} {b}": 1e-4,
    "d(phi, {a}) {b}": 3e-4,
    "grad(phi, {a}) phi_t": 0.01,
    "phi_t^3": 0.01,
    "phi_t^3 {a} {b}": 1e-4,
    "{a}^2 {b}^3": 0.05,
    "{a}^2 dt({b})": 1,
    "{a} {b}": 1,
    "{a} dt({b})": 1,
    "d({a}, {b})": 0.2,
    "grad({a}, {b})": 0.2,
    "phi_t dt({a})": 0.2,
}


@dataclass(frozen=True)
class Written:
    """`terms` are pairs of a coefficient and an operator, in which a field is {name}."""

    fields: dict
    terms: list
    values: dict
    as_text: dict  # what stands for each field

    @property
    def text(self):
        return " + ".join(f"({c}) * {o}" for c, o in self.terms).format(**self.as_text)


def random_theory(rng, copies=1):
    """Masses are often equal, since then no basis is given by the masses alone."""
    names = ["x", "y", "z"][: rng.integers(1, 3) if copies > 1 else rng.integers(2, 4)]
    fields = {name: {"mass": float(rng.choice([2, 2, 2, 3, 0.2]))} for name in names}
    if copies > 1:
        fields["x"]["copies"] = copies
    sizes, terms = MIXINGS | OPERATORS, []
    chosen = [*rng.choice([*MIXINGS], rng.integers(0, 3)), *rng.choice([*OPERATORS], 5)]
    for operator in chosen:
        a, b = (f"{{{name}}}" for name in rng.choice(names, 2))
        size = sizes[operator] * 10 ** rng.uniform(-1.5, 0) * rng.choice([-1, 1])
        terms.append((float(size), str(operator).format(a=a, b=b)))
    return Written(fields, terms, {}, {name: name for name in names})


def respelt(theory, rng):
    spellings = {
        "(d phi)^2": [
            "d(phi, phi)",
            "(grad_phi^2 - (phi_t - P_sr)^2)",
            "(grad(phi, phi) - dt(phi)^2)",
            "(grad_phi^2 - phi_t^2 + 2 P_sr phi_t - P_sr^3 / P_sr)",
        ],
        "phi_t {": ["(dt(phi) + P_sr) {"],
    }
    terms = []
    for coefficient, operator in theory.terms:
        for old, others in spellings.items():
            operator = operator.replace(old, rng.choice(others))
        terms.append((coefficient, operator))
    return replace(theory, terms=[terms[i] for i in rng.permutation(len(terms))])


def bracketed(theory, rng):
    """One bracket holds all but a part of the first term."""
    share, (coefficient, operator) = rng.uniform(0.2, 0.8), theory.terms[0]
    inside = [(share * coefficient, operator), *theory.terms[1:]]
    bracket = " + ".join(f"({c / 3}) * {o}" for c, o in inside)
    return replace(theory, terms=[(3, f"({bracket})"), ((1 - share) * coefficient, operator)])


def tied(theory, rng):
    """Each coefficient is a formula in P_sr with the same value."""
    values, terms = {"P_sr": theory.values["P_sr"]}, []
    for i, (coefficient, operator) in enumerate(theory.terms):
        power = rng.choice([-1, 1, 2])
        values[f"g_{i}"] = f"({coefficient}) * (P_sr / {values['P_sr']})^({power})"
        terms.append((f"g_{i}", operator))
    return replace(theory, terms=terms, values=values)


def rotated(theory, rng):
    """The new fields have the least mass, and the rest of the masses are terms."""
    names = list(theory.fields)
    rows = ortho_group.rvs(len(names), random_state=rng).tolist()
    sums = [" + ".join(f"({w}) * {n}" for w, n in zip(row, names, strict=True)) for row in rows]
    least = min(field["mass"] for field in theory.fields.values())
    masses = [
        ((least**2 - field["mass"] ** 2) / 2, f"{{{name}}}^2")
        for name, field in theory.fields.items()
        if field["mass"] > least
    ]
    return replace(
        theory,
        fields={name: {"mass": least} for name in names},
        terms=theory.terms + masses,
        as_text={name: f"({text})" for name, text in zip(names, sums, strict=True)},
    )


def split(theory, rng):
    """Each copy of x is a field with a name."""
    fields = dict(theory.fields)
    copied = fields.pop("x")
    names = [f"x_{i}" for i in range(copied["copies"])]
    fields |= {name: {"mass": copied["mass"]} for name in names}
    terms = [
        (coefficient, operator.replace("{x}", f"{{{name}}}"))
        for coefficient, operator in theory.terms
        for name in (names if "{x}" in operator else ["x"])
    ]
    return replace(theory, fields=fields, terms=terms, as_text={name: name for name in fields})


def rewritings(seed):
    """A theory, and each other way to write it."""
    rng = np.random.default_rng(seed)
    has_copies = seed % 2
    theory = random_theory(rng, int(rng.integers(2, 5)) if has_copies else 1)
    theory = replace(theory, values={"P_sr": 4000.0})
    others = {change.__name__: change(theory, rng) for change in (respelt, bracketed, tied)}
    if has_copies:
        others["split"] = split(theory, rng)
    plain = others.get("split", theory)
    if len(plain.fields) <= 4:
        others["rotated"] = tied(rotated(plain, rng), rng)
    return theory, others
