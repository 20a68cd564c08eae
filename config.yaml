# Every key is optional, and the values here are the defaults. docs/workflow.md gives the limits.

# The masses, as nu = sqrt(m^2/H^2 - 9/4). A light field has imaginary nu, such as 0.3j.
nu: [0.5, 0.7]

# published:  our Fisher matrix with Planck's published estimates. It needs no download.
# planck_pr4: the shape that Planck PR4 measured in 171 bins. It needs one small download.
# cmbbest:    the CMB-BEST package and its data file, as in the paper. Fill in `cmbbest` below.
# forecast:   no data, but what a future experiment could measure. See `forecast` below.
likelihood: published

# Your own models, by name. docs/models.md explains them, and examples/ has whole configs.
models: {}

# false leaves out the paper's model: its checks, grids, fits, mass scan and figures.
paper: true

# mu_R / H of the bubble. null is the paper's choice, nu, or 1 where nu is zero or imaginary.
renormalization_scale: null

# The level of the leading interval on the paper's coupling. A model has a key of its own.
confidence: 0.95

# For the methods that sample: the tropical one, and reduced Schwinger for the triangle.
seed: 0

grids:
  bubble:
    # auto is reduced_schwinger, as in the paper, but radial for a mass beyond that method's reach.
    method: auto # or reduced_schwinger, radial or sweep
    points: 121 # a side of the grid in k1/k3 and k2/k3
    rtol: null # of the grid. null suits the method: 1e-7 for the bubble, or 1e-6 by the sweep
    template_rtol: null # of the interpolating template. null: 1e-5
    shards: 1 # jobs that share the work of one mass
  triangle:
    method: radial # or sweep, or reduced_schwinger: the paper's, slower and good to a few percent
    points: 121
    rtol: null # null: 1e-6 for radial, 1e-5 for sweep, 3e-2 for reduced_schwinger
    template_rtol: null # null: 1e-5 for radial, 1e-4 for sweep, 3e-2 for reduced_schwinger
    shards: 4

validation:
  quick: false # fewer points and looser targets, for trying things out
  skip: [] # checks to leave out, such as [tropical]. summary.json lists them

fisher:
  quick: false # a coarse Fisher matrix for tests. Its constraints are not Planck's

planck_pr4:
  data: null # the path of binned_shape_data.npz. null: $COSMOLOOP_PR4_DATA, or else a download
  tilt: false # true takes each shape at k^((4 - n_s) / 3), for the tilt of the power spectrum

forecast: # docs/forecasts.md has the other keys: noise, beam, f_sky, l_max, noise_file, patches
  experiment: null # planck, simons_observatory, cmb_s4 (if nothing is given), litebird or cosmic_variance

cmbbest:
  package: null # the folder that holds your built `cmbbest` package; null if it is installed
  data: null # the path of cmbbest_data.hdf5
  basis: legendre # or legendre_hires
  polarization: true

# The constraint on g against mass. Its masses are independent of `nu`.
scan:
  enabled: true
  nu: null # null: the masses of docs/mass-scan.md
  method: radial # or sweep
  rtol: 1e-4
  shards: 2

# The one-loop correction F_P to the power spectrum, against mass.
power_spectrum:
  enabled: true
  nu: null # null: the scan's default masses

# The oscillating part of the squeezed limit, against mass.
signal:
  enabled: true
  nu: null # null: from 0.1 to 5
  frequency_nu: [0.5, 1.0, 2.0] # where the frequency is fitted freely

plots:
  formats: [pdf, png] # and svg
  dpi: 200
  style: null # the path of your own Matplotlib style file, or the name of one of its styles
