from cosmoloop.paper.constraints import constrain_coupling, mass_scan, planck_likelihood  # noqa  TRANSITION
