# How the Snakemake workflow catalog presents cosmoloop. It shows config/README.md too.
usage:
  software-stack-deployment:
    conda: true
  report: true
