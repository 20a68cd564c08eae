# The whole run as one zip file.

from cosmoloop.pipeline.config import config_text, for_publication
from cosmoloop.pipeline.source_tree import digest, source_files


rule archive:
    """Finish the run, and pack it with the source and the config into one zip file."""
    input:
        inputs("archive", files=final_products()),
    output:
        archive="results/cosmoloop-archive.zip",
    log:
        "results/logs/archive.log",
    benchmark:
        "results/benchmarks/archive.tsv"
    localrule: True
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        **stage(
            "archive.archive",
            dict(config=config_text(for_publication(supervisor.config), "the archived run")),
            paths=dict(snakemake=snakemake.__version__),
            watch=lambda w: dict(source_sha256=digest(source_files())),
        ),
    shell:
        STAGE
