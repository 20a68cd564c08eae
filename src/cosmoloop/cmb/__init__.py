"""The CMB Fisher matrix, the likelihoods and the fit of the coupling."""
