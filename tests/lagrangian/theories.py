"""Seeded random theories, many at the edges of the tested ranges, and the errors found in them."""

import warnings
from dataclasses import replace

import numpy as np

import cosmoloop as cl
from cosmoloop.mixing import trees
from cosmoloop.mixing.modes import Design

FACTORS = "{}", "dt({})"
OTHER_DESIGNS = [Design(2.7, 0.8, 0.66)] * 3


def spread(random, low, high):
    """Even in the logarithm, and at either end one time in six."""
    return float(low * (high / low) ** np.clip(random.uniform(-0.25, 1.25), 0, 1))


def random_theory(random, legs):
    """The fields, the inflaton, and the Lagrangian with a place for each field's name."""
    names = list("abcd"[: random.choice([1, 1, 1, 2, 2, 3, 4])])

    def speed():
        return spread(random, 0.02, 1) if random.random() < 0.4 else 1.0

    fields = {
        n: {"mass_squared": spread(random, 0.1, 30) ** 2, "sound_speed": speed()} for n in names
    }
    places = [f"{{{name}}}" for name in names]
    rho = [spread(random, 0.01, 30) for _ in names]
    if random.random() < 0.15:
        fields["a"]["mass_squared"] = -random.uniform(0, 0.9) * rho[0] ** 2
    terms = [f"{r} phi_t {x}" for r, x in zip(rho, places, strict=True)]
    for x, y in zip(places, places[1:], strict=False):
        choices = (
            f"{random.uniform(-0.4, 0.4)} dt({x}) dt({y})",
            f"{random.uniform(-1, 1)} {x} {y}",
            f"{spread(random, 0.1, 30)} (dt({x}) {y} - {x} dt({y}))",
        )
        terms.append(random.choice(choices))

    def vertex(order):
        chosen = random.choice(["phi", *places], order)
        pair = [f"grad({chosen[0]}, {chosen[1]})"] if random.random() < 0.3 else []
        rest = chosen[2 * len(pair) :]
        return " ".join(
            pair + ["phi_t" if x == "phi" else random.choice(FACTORS).format(x) for x in rest]
        )

    terms += [f"{random.normal()} {vertex(order)}" for order in (3, 3, *[4] * (legs == 4))]
    return fields, {"sound_speed": speed()}, " + ".join(terms)


def random_momenta(random, legs):
    if legs == 4:
        vectors = random.normal(size=(3, 3))
        vectors[1] = random.choice([-1, 0, 0]) * vectors[0] + spread(random, 1e-2, 1) * vectors[1]
        return list(vectors)
    x = np.array([spread(random, 1e-4, 1) for _ in range(4)])
    least = np.maximum(x, 1 - x)
    return [1, least + (1 - least) * np.clip(random.uniform(-0.3, 1.3, 4), 0, 1), x]


def error_ratios(seed, legs):
    """The true error over the estimate, and whether the tolerance was met, at a few points.

    The truth has other tables and contours, a far smaller tolerance, and rescaled fields, so that
    its rounding differs too.
    """
    random = np.random.default_rng([seed, legs])
    while True:
        fields, inflaton, text = random_theory(random, legs)
        momenta, rtol = random_momenta(random, legs), 10.0 ** random.integers(-9, -2)
        own = " + ".join(
            f"0.69 (dt({n})^2 - {f['sound_speed']}^2 grad_{n}^2 - ({f['mass_squared']}) {n}^2) / 2"
            for n, f in fields.items()
        )
        plain = text.format_map({n: n for n in fields})
        scaled = text.format_map({n: f"(1.3 {n})" for n in fields}) + " + " + own
        try:
            found = _evaluated(fields, inflaton, plain, momenta, rtol)
        except cl.InputError as error:
            assert "instability" in str(error) or "grow with time" in str(error), error
            continue
        usual, trees.DESIGNS = trees.DESIGNS, OTHER_DESIGNS
        try:
            truth = _evaluated(fields, inflaton, scaled, momenta, 1e-11)
        finally:
            trees.DESIGNS = usual
        return np.abs(found.value - truth.value) / found.error, found.converged


def _evaluated(fields, inflaton, text, momenta, rtol):
    with warnings.catch_warnings(action="ignore"):
        model = cl.Model(fields, lagrangian=text, inflaton=inflaton)
        method = model.trispectrum if np.ndim(momenta[0]) else model.bispectrum
        found = method(*momenta, {}, rtol)
    return replace(found, value=np.ravel(found.value), converged=np.ravel(found.converged))
