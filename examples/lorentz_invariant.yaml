# The paper's operator, made Lorentz invariant:  g (d phi)^2 s^2.
# The paper keeps its time derivatives only. The gradient adds a second bubble.
#     cosmoloop run --configfile examples/lorentz_invariant.yaml
# docs/gallery.md gives the results, and docs/model-workflow.md explains each key.

likelihood: planck_pr4
paper: false # leave out the paper's own grids, checks and figures

models:
  lorentz_invariant:
    fields:
      s: { nu: 0.5 } # nu = sqrt(m^2/H^2 - 9/4)
    # Write phi = phi_0(t) + delta phi, with d phi_0/dt = -P_sr H^2. That gives three operators,
    # in which phi_t is the time derivative of delta phi.
    interactions:
      g1: phi_t * s^2
      h: phi_t^2 * s^2
      j: grad_phi^2 * s^2
    # All three come from the one coupling g. With j tied to 0, this is the paper's model.
    coupling: g
    ties: { g1: 2 P_sr g, h: -g, j: g }
    renormalization_scale: 0.5 # mu_R / H. The paper sets it to nu
