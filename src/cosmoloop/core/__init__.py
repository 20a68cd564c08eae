"""What everything stands on: errors, estimates, input, units, compiling, locks, masses, momenta."""
