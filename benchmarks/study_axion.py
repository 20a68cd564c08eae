"""The tables of docs/axion.md: f_2 and f_3, the limit on xi against mass, and a fermion's f_NL.

It takes a few minutes.
"""

import numpy as np
from scipy.optimize import newton

import cosmoloop as cl

XI = np.arange(2, 6.1, 0.5)
MASSES, KAPPAS = (0.3, 1, 2, 4), (1, 3, 5, 10)


def gauge_table() -> None:
    """Delta P / P over exp(4 pi xi), and f_NL Z^2 over exp(6 pi xi), times (2 pi P_sr)^2."""
    model = cl.Model({"A": {"spin": 1, "mass": 0}}, lagrangian="-phi FFdual(A) / (4 f)")
    rows = []
    for xi in XI:
        values, power = {"f": 1, "P_sr": 2 * xi}, 1 / (4 * np.pi * xi) ** 2
        change = model.power_spectrum_correction(values, rtol=1e-4).value
        f_nl = 10 / 9 * 2 * xi * model.bispectrum(1, 1, 1, values, 1e-4).value
        rows.append(np.array([change, f_nl]) / power / np.exp(np.pi * xi * np.array([4, 6])))
        print(f"| {xi:g} | {rows[-1][0]:.3e} | {rows[-1][1]:.3e} |", flush=True)
    basis = np.array([np.ones(len(XI)), np.log(XI), 1 / XI]).T
    for name, values in zip(("f_2", "f_3"), np.log(rows).T, strict=True):
        size, slope, bend = np.linalg.lstsq(basis, values, rcond=None)[0].round(3)
        worst = np.abs(basis @ [size, slope, bend] - values).max()
        print(f"log {name} = {size} {slope:+} log xi {bend:+} / xi, to {worst:.1%}")


def massive_table() -> None:
    """The xi at which f_NL = 80, by the secant method. That is about Planck's limit."""
    for mass in 0, 1, 2, 3, 4, 6:
        model = cl.Model({"A": {"spin": 1, "mass": mass}}, lagrangian="-phi FFdual(A) / (4 f)")

        def miss(xi: float, model: cl.Model = model) -> float:
            return np.log(model.predict({"f": f"P_sr / (2 * {xi})"}, rtol=0.1).f_nl / 80)

        guess = np.hypot(mass, 2.55)
        print(f"| {mass} | {newton(miss, guess, x1=guess + 0.05, tol=0.01):.2f} |", flush=True)


def fermion_table() -> None:
    for mass in MASSES:
        model = cl.Model({"psi": {"spin": 0.5, "mass": mass}}, lagrangian="-axial(phi, psi) / f")
        skies = (model.predict({"f": f"P_sr / {kappa}"}, rtol=0.03) for kappa in KAPPAS)
        print(f"| {mass:g} |", *(f"{sky.f_nl:.2e} |" for sky in skies), flush=True)


if __name__ == "__main__":
    gauge_table()
    massive_table()
    fermion_table()
