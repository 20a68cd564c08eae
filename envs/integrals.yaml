# The checks, grids and templates.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - certifi==2026.10.19.post1
      - cftime==1.6.7
      - filelock==4.7.0
      - llvmlite==0.50.0
      - mpmath==1.3.0
      - netCDF4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - packaging==25.0
      - pandas==3.1.2
      - platformdirs==4.16.0
      - PyNormaliz==2.24
      - python-dateutil==4.0.0
      - scipy==1.17.1
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - tzdata==2026.6
      - xarray==2026.9.0
