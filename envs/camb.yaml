# The Fisher matrix.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - camb==2.0.5
      - certifi==2026.10.19.post1
      - cftime==1.6.7
      - mpmath==1.3.0
      - netCDF4==1.7.4
      - numpy==2.4.6; sys_platform != "darwin" or platform_machine != "x86_64"
      - numpy==2.3.5; sys_platform == "darwin" and platform_machine == "x86_64"
      - packaging==25.0
      - pandas==3.1.2
      - platformdirs==4.16.0
      - python-dateutil==4.0.0
      - scipy==1.17.1
      - sympy==1.14.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - tzdata==2026.6
      - xarray==2026.9.0
