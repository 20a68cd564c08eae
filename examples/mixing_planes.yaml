# Two planes of 40 x 40 masses m and mixings rho, in units of the Hubble rate.
#     cosmoloop run --cores 2 --configfile examples/mixing_planes.yaml
# docs/constraints.md gives the results, and explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  # One operator gives both the mixing and the vertices, so each point is a whole prediction.
  covariant:
    fields:
      s: { mass: m }
    lagrangian: "-d(phi, phi) s / Lambda"
    ties: { Lambda: 2 P_sr / rho }
    parameters:
      m: { from: 0.1, to: 10, points: 40, log: true }
      rho: { from: 0.1, to: 30, points: 40, log: true }

  # At each point the data limit the cubic coupling mu.
  cubic:
    fields:
      s: { mass: m }
    lagrangian: "rho phi_t s - mu s^3"
    parameters:
      m: { from: 0.1, to: 10, points: 40, log: true }
      rho: { from: 0.1, to: 30, points: 40, log: true }
