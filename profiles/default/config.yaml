# Snakemake applies this profile by itself, because it lies beside the Snakefile.

# After a kill, the next run just carries on. Snakemake's lock would outlive the killed run, so the
# workflow holds one that the operating system releases (pipeline/supervisor.py).
rerun-incomplete: true
nolock: true

# The default scheduler starts an integer-programming solver each time a job ends.
scheduler: greedy
