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
      - llvmlite==0.50.0; sys_platform != "darwin" or platform_machine != "x86_64"
      - llvmlite==0.45.1; sys_platform == "darwin" and platform_machine == "x86_64"
      - mpmath==1.3.0
      - netCDF4==1.7.4
      - numba==0.68.1; sys_platform != "darwin" or platform_machine != "x86_64"
      - numba==0.62.1; sys_platform == "darwin" and platform_machine == "x86_64"
      - numpy==2.4.6; sys_platform != "darwin" or platform_machine != "x86_64"
      - numpy==2.3.5; sys_platform == "darwin" and platform_machine == "x86_64"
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
