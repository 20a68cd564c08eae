# The models of docs/gallery.md. Copy the nearest one to start your own.
#     cosmoloop run --cores 2 --configfile examples/gallery.yaml
# The one name with no value is fitted. Masses and scales are in units of the Hubble rate.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  papers_loop:
    fields: { s: { nu: 0.5 } }
    lagrangian: "-dt(phi)^2 s^2 / Lambda^2"
    bounds: [30, 1000]

  higgs_portal:
    fields: { h: { mass: 2, complex: true, copies: 2 } }
    lagrangian: "-(d phi)^2 |h|^2 / Lambda^2"
    bounds: [25, 1000]

  light_field:
    fields: { s: { mass: 0.5 } }
    lagrangian: "rho phi_t s - mu s^3"
    ties: { rho: 0.3 }

  strong_mixing:
    fields: { s: { mass: 2 } }
    lagrangian: "-(d phi)^2 s / Lambda - mu s^3"
    ties: { Lambda: 2 P_sr / 10 }

  low_speed:
    fields: { s: { mass: 2 } }
    inflaton: { sound_speed: 0.1 }
    lagrangian: "-(d phi)^2 s / Lambda"
    ties: { Lambda: 2 P_sr / rho }
    bounds: [0.1, 20]

  effective_theory:
    inflaton: { sound_speed: c_s }
    lagrangian: "(1 - c_s^2) (phi_t grad_phi^2 - (1 + 2 c_3 / (3 c_s^2)) phi_t^3) / (2 P_sr)"
    ties: { c_3: 0 }
    bounds: [0.005, 1]

  chemical_potential:
    fields: { c: { mass: 6, complex: true, chemical_potential: 10 } }
    lagrangian: "(rho + g phi_t) phi_t c + h.c."
    ties: { rho: 2 }

  spin_1:
    fields: { A: { spin: 1, mass: 1 } }
    lagrangian: "(rho + g phi_t) d_i phi A_i"
    ties: { rho: 0.2 }

  spin_2:
    fields: { h: { spin: 2, mass: 2 } }
    lagrangian: "(rho + g phi_t) d_i d_j phi h_ij"
    ties: { rho: 0.07 }

  axion:
    fields: { A: { spin: 1, mass: 0 } }
    lagrangian: "-phi FFdual(A) / (4 f)"
    ties: { f: P_sr / (2 xi) }
    bounds: [2, 2.8]
    rtol: 0.05

  fermion:
    fields: { psi: { spin: 0.5, mass: 1 } }
    lagrangian: "-axial(phi, psi) / f"
    ties: { f: P_sr / 2.8 }
    rtol: 0.05
