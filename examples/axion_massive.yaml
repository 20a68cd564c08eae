# The axion with a massive gauge field: the region of the mass m and of xi that Planck excludes.
# A mass delays the amplification, which is about exp(pi (xi - m)).
#     cosmoloop run --configfile examples/axion_massive.yaml
# docs/axion.md gives the results, and docs/constraints.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  massive:
    parameters:
      - { m: 0 }
      - { m: 1 }
      - { m: 2 }
      - { m: 3 }
      - { m: 4 }
    fields:
      A: { spin: 1, mass: m }
    lagrangian: "-phi FFdual(A) / (4 f)"
    coupling: xi
    ties: { f: "P_sr / (2 xi)" }
    # The limit follows this curve, and f_NL grows by a factor of 30 or more between the bounds.
    bounds: ["sqrt(m^2 + 6.5) - 0.2", "sqrt(m^2 + 6.5) + 0.2"]
    rtol: 5e-2 # 5% in the shape is 0.004 in xi
