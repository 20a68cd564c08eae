# Fits to the published estimates, tables, the gate and the archive.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - certifi==2026.10.19.post1
      - cftime==1.6.7
      - netCDF4==1.7.6
      - numpy==2.4.6
      - packaging==25.0
      - pandas==3.1.2
      - python-dateutil==4.0.0
      - PyYAML==6.0.5
      - scipy==1.17.1
      - tzdata==2026.6
      - xarray==2026.9.0
