"""The paper's diagrams as Euler-Mellin integrals, for the tropical integrator."""
