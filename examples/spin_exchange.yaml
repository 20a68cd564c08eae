# A search for a massive field of spin 1 or 2 that is exchanged at tree level, against its mass.
# It mixes with the inflaton's gradients through rho, and the same operator times phi_t is its
# vertex, g. The signal is proportional to rho g, so its significance does not depend on rho.
#     cosmoloop run --configfile examples/spin_exchange.yaml
# docs/spin.md gives the results, and docs/constraints.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  spin_1:
    # A list or a range makes a scan, and the results then include the global significance.
    parameters:
      m: { from: 0.2, to: 6, points: 30 } # in units of the Hubble rate
    fields:
      A: { spin: 1, mass: m }
    lagrangian: "(rho + g phi_t) d_i phi A_i"
    # Only the leading order in the mixing is computed, so it is kept small beside the mass.
    ties: { rho: 0.2 m }
    coupling: g

  spin_2:
    # The shape changes fastest just above the Higuchi bound, m^2 = 2.
    parameters:
      m: [1.42, 1.45, 1.5, 1.55, 1.6, 1.7, 1.8, 1.9, 2, 2.2, 2.4, 2.6, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6]
    fields:
      h: { spin: 2, mass: m }
    lagrangian: "(rho + g phi_t) d_i d_j phi h_ij"
    ties: { rho: 0.05 sqrt(m^2 - 2) }
    coupling: g
