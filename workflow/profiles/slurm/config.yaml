# snakemake --profile workflow/profiles/slurm
# Every rule states its own memory and run time. Add your site's account and partition here.
executor: slurm
jobs: 200
latency-wait: 60
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
