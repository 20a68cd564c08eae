# Snakemake applies this profile by itself, because it lies beside the Snakefile.
__use_yte__: true
__definitions__:
  - import os
  - cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
  - cache = cache if os.path.exists(cache) else os.path.dirname(cache)

# After a kill, the next run just carries on. Snakemake's lock would outlive the killed run, so the
# workflow holds one that the operating system releases (pipeline/supervisor.py).
rerun-incomplete: true
nolock: true

# The default scheduler starts an integer-programming solver each time a job ends.
scheduler: greedy

# Snakemake keeps a cache of sources in the home folder, unless `source-cache` is left out here.
?if not (os.path.isdir(cache) and os.access(cache, os.W_OK)):
  shared-fs-usage:
    [persistence, input-output, sources, storage-local-copies, software-deployment, software-deployment-cache]
