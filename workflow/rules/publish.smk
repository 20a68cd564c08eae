# The summary, and the tables for a paper.


rule summary:
    """Gather the numbers that a paper would quote, as JSON and as LaTeX macros."""
    input:
        inputs(
            "summary",
            models=model_summaries(),
            verdicts=rules.gate.output.verdicts,
            **(paper_results() if PAPER else {}),
        ),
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
        inputs(
            "tables",
            summary=rules.summary.output.summary,
            grids=paper_results()["grids"],
            verdicts=rules.gate.output.verdicts,
            **if_checked("four_point", four_point=rules.check_four_point.output.comparison),
        ),
    output:
        constraints=table("constraints", "Shapes and constraints"),
        checks=table("checks", "Shapes and constraints"),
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
