"""The sweep: any tree or one-loop diagram, by running integrals over a lattice in log time."""
