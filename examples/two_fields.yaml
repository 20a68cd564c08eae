# Two fields of different masses in one loop:  g (d phi/dt)^2 (a b + a^2/2).
# The squeezed limit then oscillates at the sum and at the difference of their nu.
#     cosmoloop run --configfile examples/two_fields.yaml
# docs/gallery.md gives the results, and docs/model-workflow.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  two_fields:
    fields:
      a: { nu: 1.0 } # nu = sqrt(m^2/H^2 - 9/4)
      b: { nu: 1.3 }
    # Three vertices that each turn a into b cannot close a loop. The vertex with a^2 lets them.
    interactions:
      g1: phi_t * a * b
      h1: phi_t^2 * a * b
      g2: phi_t * a^2
      h2: phi_t^2 * a^2
    # These are the parts of the operator, expanded about the rolling inflaton, whose rate is
    # -P_sr H^2. Changing the ties redoes the fit, and no integral.
    coupling: g
    ties: { g1: 2 P_sr g, h1: -g, g2: P_sr g, h2: -g/2 }
