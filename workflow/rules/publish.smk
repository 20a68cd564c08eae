# The summary, the tables for a paper, and the archive.


rule summary:
    """Gather the numbers that a paper would quote, as JSON and as LaTeX macros."""
    input:
        **(paper_results() if PAPER else {}),
        models=model_summaries(),
        verdicts=rules.gate.output.verdicts,
    output:
        summary=reported("results/summary.json", "Shapes and constraints"),
        macros="results/tables/macros.tex",
    log:
        "results/logs/summary.log",
    benchmark:
        "results/benchmarks/summary.tsv"
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=700,
        runtime=5,
    params:
        **stage("summary.summary", dict(likelihood=config["likelihood"])),
    shell:
        STAGE


rule tables:
    """Set the constraints, the costs and the checks out as tables, beside the paper's."""
    input:
        **if_checked("four_point", four_point=rules.check_four_point.output.comparison),
        summary=rules.summary.output.summary,
        grids=paper_results()["grids"],
        verdicts=rules.gate.output.verdicts,
    output:
        constraints=table("constraints", "Shapes and constraints"),
        cost=table("cost", "The paper and ours"),
        comparison=table("comparison", "The paper and ours"),
        validation=[
            "results/tables/validation.csv",
            reported("results/tables/validation.html", "Validation"),
        ],
    log:
        "results/logs/tables.log",
    benchmark:
        "results/benchmarks/tables.tsv"
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=700,
        runtime=5,
    params:
        **stage("tables.tables"),
    shell:
        STAGE


rule archive:
    """Finish the run, and pack it with the source and the config into one zip file."""
    input:
        files=final_products(),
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
            dict(config=config_text(for_publication(config), "the archived run")),
            paths=dict(snakemake=snakemake.__version__),
            watch=lambda w: dict(source_sha256=digest(source_files())),
        ),
    shell:
        STAGE
