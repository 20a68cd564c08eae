# Every stage, at the smallest size. The tests run it; its constraints are not Planck's.
nu: [0.5]
grids:
  bubble: { points: 7, template_rtol: 1e-4 }
  triangle: { points: 7, rtol: 1e-4, template_rtol: 1e-3, shards: 2 }
validation: { quick: true }
fisher: { quick: true }
scan: { nu: [0.3j, 0.5, 1.0], rtol: 1e-3, shards: 1 }
power_spectrum: { nu: [0.5, 1.0] }
signal: { nu: [0.5, 1.0], frequency_nu: [0.5] }
plots: { dpi: 60 }
