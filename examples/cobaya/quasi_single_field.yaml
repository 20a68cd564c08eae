# Three parameters of quasi-single-field inflation, sampled by Cobaya on the Planck PR4 bins.
#     pip install ".[cobaya]"  # in the clone
#     cobaya-run examples/cobaya/quasi_single_field.yaml
# This is an input for Cobaya, not for the workflow. docs/handing-on.md explains it.

likelihood:
  cosmoloop.cobaya.Bispectrum:
    data: planck_pr4
    model:
      fields:
        s: { mass: m }
      lagrangian: "rho phi_t s - mu s^3"
      rtol: 0.001

params:
  m: { prior: { min: 0.5, max: 4 }, ref: 2, proposal: 0.5, latex: m/H }
  rho: { prior: { min: 1, max: 10 }, ref: 4, proposal: 1, latex: '\rho/H' }
  mu: { prior: { min: -2, max: 2 }, ref: 0.05, proposal: 0.1, latex: '\mu/H' }
  f_nl: { latex: 'f_\mathrm{NL}' } # derived
  valid: { latex: '\mathrm{valid}' } # derived: 1 where the checks of validity pass

sampler:
  mcmc: { Rminus1_stop: 0.05 }

output: results/cobaya/quasi_single_field
