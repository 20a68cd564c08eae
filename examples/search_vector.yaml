# A search for a loop of a massive vector with a chemical potential kappa:  g (d phi/dt)^2 A^2.
# One helicity is amplified by exp(2 pi (kappa - nu)), and the shape oscillates at 2 nu.
# Only the transverse modes are included, which is a good approximation for kappa above nu.
# Most limits hold only if a field other than the inflaton supplies kappa: see docs/validity.md.
#     cosmoloop run --configfile examples/search_vector.yaml
# docs/gallery.md gives the results, and docs/model-workflow.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  vector:
    # The points of the scan, one by one: all have kappa >= nu.
    parameters:
      - { nu: 0.5, kappa: 2 }
      - { nu: 1.0, kappa: 2 }
      - { nu: 1.5, kappa: 2 }
      - { nu: 2.0, kappa: 2 }
      - { nu: 0.5, kappa: 3 }
      - { nu: 1.0, kappa: 3 }
      - { nu: 1.5, kappa: 3 }
      - { nu: 2.0, kappa: 3 }
      - { nu: 2.5, kappa: 3 }
      - { nu: 3.0, kappa: 3 }
      - { nu: 0.5, kappa: 4 }
      - { nu: 1.0, kappa: 4 }
      - { nu: 1.5, kappa: 4 }
      - { nu: 2.0, kappa: 4 }
      - { nu: 2.5, kappa: 4 }
      - { nu: 3.0, kappa: 4 }
      - { nu: 3.5, kappa: 4 }
      - { nu: 4.0, kappa: 4 }
      - { nu: 0.5, kappa: 5 }
      - { nu: 1.0, kappa: 5 }
      - { nu: 1.5, kappa: 5 }
      - { nu: 2.0, kappa: 5 }
      - { nu: 2.5, kappa: 5 }
      - { nu: 3.0, kappa: 5 }
      - { nu: 3.5, kappa: 5 }
      - { nu: 4.0, kappa: 5 }
    fields:
      A: { nu: nu, spin: 1, chemical_potential: kappa } # nu = sqrt(m^2/H^2 - 1/4)
    # The two parts of the operator, expanded about the rolling inflaton. They give the triangle
    # g1^3 and the bubble g1 h.
    interactions:
      g1: phi_t * A^2
      h: phi_t^2 * A^2
    coupling: g
    ties: { g1: 2 P_sr g, h: -g }
    rtol: 1e-3
