# The figures.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - certifi==2026.10.19.post1
      - cftime==1.6.7
      - contourpy==1.3.3
      - cycler==0.12.1
      - filelock==4.7.0
      - fonttools==4.69.1
      - kiwisolver==1.5.1
      - matplotlib==3.11.2
      - mpmath==1.3.0
      - netCDF4==1.7.6
      - numpy==2.4.6
      - packaging==25.0
      - pandas==3.1.2
      - pillow==13.0.0
      - platformdirs==4.16.0
      - PyNormaliz==2.24
      - pyparsing==3.3.4
      - python-dateutil==4.0.0
      - scipy==1.17.1
      - tqdm==4.70.2
      - tzdata==2026.6
      - xarray==2026.9.0
