# Quasi-single-field inflation: one field that mixes with the inflaton, and is exchanged once,
# twice or three times at tree level. The mixing is treated as small.
#     cosmoloop run --configfile examples/weak_mixing.yaml
# docs/gallery.md gives the results, and docs/model-workflow.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  # With no ties, each product of couplings gets its own f_NL, alone and jointly with the others.
  exchanges:
    fields:
      s: { nu: 1.0 } # nu = sqrt(m^2/H^2 - 9/4)
    interactions:
      rho: phi_t * s # the mixing
      c1: phi_t^2 * s # single exchange, rho c1
      c2: phi_t * s^2 # double exchange, rho^2 c2; and a triangle, c2^3
      mu: s^3 # triple exchange, rho^3 mu

  # The limit on the cubic coupling at a fixed mixing. A list makes a scan, here over the mass,
  # and the results then include the look-elsewhere effect. An imaginary nu is a light field.
  triple_exchange:
    fields:
      s: { nu: [0.3j, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0] }
    interactions:
      rho: phi_t * s
      mu: s^3
    coupling: mu
    ties: { rho: 0.3 }
