# The summary, the tables for a paper, and the archive.


rule summary:
    input:
        **if_enabled("scan", scan=rules.scan_fit.output.scan),
        fits=expand(rules.fit.output.fit, nu=MASSES),
        grids=expand(rules.template.output.grid, nu=MASSES, diagram=DIAGRAMS),
        verdicts=rules.gate.output.verdicts,
        planck=rules.check_planck.output.table,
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
        **stage("summary.summary"),
    shell:
        STAGE


rule tables:
    input:
        **if_checked("four_point", four_point=rules.check_four_point.output.comparison),
        summary=rules.summary.output.summary,
        grids=rules.summary.input.grids,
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
    input:
        gate=final_products(),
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
            dict(config=config, targets=final_products()),
            watch=lambda w: digest(source_files()),
        ),
    shell:
        STAGE
