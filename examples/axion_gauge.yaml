# The inflaton as an axion, with a massless gauge field. Its rolling amplifies one helicity by
# exp(pi xi), where xi = P_sr / 2f, and that field's loop gives a nearly equilateral bispectrum.
#     cosmoloop run --configfile examples/axion_gauge.yaml
# docs/axion.md gives the results, and docs/constraints.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  axion:
    fields:
      A: { spin: 1, mass: 0 }
    lagrangian: "-phi FFdual(A) / (4 f)"
    coupling: xi
    ties: { f: "P_sr / (2 xi)" } # P_sr is solved for, so that the power spectrum is the measured one
    bounds: [2, 2.8] # f_NL grows by a factor of 30,000 across this range
