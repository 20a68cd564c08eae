# A search for a loop of two charged scalars whose vertices carry a frequency omega:
#     g (d phi/dt)^2 a b exp(i omega t) + h.c.
# Above the threshold omega = nu_a + nu_b the vertex makes real pairs, so the oscillation has no
# Boltzmann suppression. Its frequency is then omega - nu_a - nu_b.
#     cosmoloop run --configfile examples/search_charged.yaml
# docs/gallery.md gives the results, and docs/model-workflow.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  charged:
    # Every combination is a point of the scan: 6 masses times 20 frequencies.
    parameters:
      nu: { from: 0.5, to: 3.0, points: 6 }
      omega: { from: 0.5, to: 10, points: 20 }
    fields:
      a: { nu: nu, complex: true }
      b: { nu: nu + 0.3, complex: true }
    # The two parts of the operator, expanded about the rolling inflaton. Charge conservation
    # forbids the triangle, so the one diagram is the bubble g1 h.
    interactions:
      g1: { operator: phi_t * a * b, frequency: omega }
      h: { operator: phi_t^2 * a * b, frequency: omega }
    coupling: g
    ties: { g1: 2 P_sr g, h: -g }
