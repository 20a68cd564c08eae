# Quasi-single-field inflation: a field s mixes with the inflaton, and has a cubic coupling mu.
# The mixing rho is summed exactly, so it may be weak or strong.
#     cosmoloop run --configfile examples/quasi_single_field.yaml
# docs/constraints.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  # The limit on mu, which is the one name with no value.
  strongly_mixed:
    fields:
      s: { mass: 1 } # in units of the Hubble rate
    lagrangian: "rho phi_t s - mu s^3"
    ties: { rho: 2 }

  # A list makes a scan, here over the mass. The results then include the look-elsewhere effect.
  weakly_mixed:
    fields:
      s: { mass: [0.5, 1, 1.5, 2, 2.5, 3] }
    lagrangian: "rho phi_t s - mu s^3"
    ties: { rho: 0.3 }
