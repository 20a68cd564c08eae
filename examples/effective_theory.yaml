# The effective theory of single-field inflation, with its two cubic operators. The sound speed
# c_s and the coefficient c_3 are both free, so the result is a region in their plane.
#     cosmoloop run --configfile examples/effective_theory.yaml
# docs/constraints.md gives the results, and explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  effective_theory:
    inflaton: { sound_speed: c_s }
    # c_3 is the one with a tilde in Senatore, Smith and Zaldarriaga, arXiv:0905.3746.
    lagrangian: "(1 - c_s^2) (phi_t grad_phi^2 - (1 + 2 c_3 / (3 c_s^2)) phi_t^3) / (2 P_sr)"
    bounds: { c_s: [0.005, 1], c_3: [-10000, 10000] }
