"""What every method stands on: reading numbers, estimates, compiled kernels, locks, progress."""
