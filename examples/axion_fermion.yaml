# The axion with a Dirac fermion, whose chemical potential is kappa = P_sr / f. Nothing is left to
# fit: each point has a predicted f_NL, and the fit of its shape says how far that is from Planck's
# reach. The exclusion principle allows no amplification.
#     cosmoloop run --configfile examples/axion_fermion.yaml
# docs/axion.md gives the results, and docs/constraints.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  fermion:
    parameters:
      kappa: [1.2, 2.8, 4.4]
    fields:
      psi: { spin: 0.5, mass: 1 }
    lagrangian: "-axial(phi, psi) / f"
    ties: { f: "P_sr / kappa" }
    rtol: 5e-2
    labels: { kappa: '$\kappa/H$' }
