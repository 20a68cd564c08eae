"""Results beyond the paper: the mass scan, the power spectrum and the collider signal."""
