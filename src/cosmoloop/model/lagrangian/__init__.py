"""From a Lagrangian as it stands in a paper to the parts that can be integrated."""
