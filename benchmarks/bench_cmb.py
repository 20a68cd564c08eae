"""The Fisher matrix, its convergence, and the mass scan."""

import resource

import numpy as np
from harness import cpu_seconds, report

from cosmoloop.core.renormalization import counterterm_shape
from cosmoloop.likelihoods import shapes
from cosmoloop.likelihoods.fisher import basis
from cosmoloop.likelihoods.fisher.matrix import FULL, Resolution, fisher_matrix, mode_fisher
from cosmoloop.likelihoods.fisher.multipoles import multipole_triangles
from cosmoloop.likelihoods.fisher.transfer import line_of_sight, run_camb, whitened_filters
from cosmoloop.likelihoods.planck import TEMPERATURE_RANGE
from cosmoloop.likelihoods.published.likelihood import PublishedLikelihood
from cosmoloop.paper.constraints import mass_scan
from cosmoloop.paper.scan import scan_summary

SAMPLE = 200


def plain_seconds_per_triangle(sky):
    """The baseline: every product of three filters, for one triangle of multipoles at a time."""
    distances, volumes = line_of_sight(sky, FULL["fine"].distance_step)
    filters = whitened_filters(sky, basis.basis_functions, distances)
    p, q, s = basis.MODES.T
    fisher = np.zeros((len(p), len(p)))

    def one_at_a_time():
        for ell in range(500, 500 + SAMPLE):
            a, b, c = filters[ell] * volumes, filters[ell + 100], filters[ell + 200]
            cube = np.einsum("pxr,qyr,szr->pqsxyz", a, b, c, optimize="greedy")
            modes = cube[p, q, s] + cube[q, s, p] + cube[s, p, q]
            modes += cube[q, p, s] + cube[s, q, p] + cube[p, s, q]
            fisher[:] += modes.reshape(len(p), 8) @ modes.reshape(len(p), 8).T

    return cpu_seconds(one_at_a_time) / SAMPLE


def sigmas(matrix):
    momenta = basis.planck_modes().triangles
    values = [shape(*momenta) for shape in (*shapes.STANDARD_SHAPES.values(), counterterm_shape)]
    coefficients = basis.planck_modes().expand(np.array(values))[0]
    return np.diag(coefficients @ matrix @ coefficients.T) ** -0.5


def main():
    made = {}
    seconds = cpu_seconds(lambda: made.update(fisher=fisher_matrix()))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    report("Fisher matrix, with CAMB and both resolutions", f"{seconds:.1f} s")
    report("  peak memory", f"{megabytes:.0f} MB", "<= 2000 MB", megabytes <= 2000)
    report("  quick setting", f"{cpu_seconds(lambda: fisher_matrix(quick=True)):.1f} s")

    sky = run_camb(accuracy=2.0)
    rule = multipole_triangles(*TEMPERATURE_RANGE, FULL["fine"].multipole_step)
    triangles = sum(len(l3) for _, _, l3, _ in rule)
    baseline = plain_seconds_per_triangle(sky) * triangles
    report(f"  baseline: its {triangles} triangles one by one, from {SAMPLE}", f"{baseline:.0f} s")
    finer = mode_fisher(sky, basis.basis_functions, basis.MODES, Resolution(24, 8.0))[1]
    ours = made["fisher"]["fisher"].sel(resolution="fine", fields="T+E").values
    change = np.abs(sigmas(ours) / sigmas(finer) - 1).max()
    report("  change of sigma with all steps refined", f"{change:.2%}", "<= 0.2%", change <= 2e-3)

    likelihood = PublishedLikelihood(made["fisher"])
    mass_scan([0.5], likelihood, rtol=1e-2)  # compiles the kernels
    seconds = cpu_seconds(lambda: made.update(scan=mass_scan(likelihood=likelihood)))
    masses = scan_summary(made["scan"])["masses"]
    report(f"mass scan, {masses} masses", f"{seconds:.0f} s", "<= 360 s", seconds <= 360)


if __name__ == "__main__":
    main()
