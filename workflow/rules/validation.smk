# Checks of one method against another, and the gate that they hold.


rule check:
    output:
        table="results/validation/{check}_nu{nu}.csv",
    log:
        "results/logs/check_{check}_nu{nu}.log",
    benchmark:
        "results/benchmarks/check_{check}_nu{nu}.tsv"
    wildcard_constraints:
        check="|".join(plan.MASS_CHECKS),
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        **stage(
            "validation.check",
            lambda w: dict(
                name=w.check, nu=w.nu, quick=config["validation"]["quick"], seed=config["seed"]
            ),
            by_name=lambda w: plan.check_modules(w.check),
        ),
    shell:
        STAGE


rule check_toy:
    output:
        table="results/validation/toy.csv",
    log:
        "results/logs/check_toy.log",
    benchmark:
        "results/benchmarks/check_toy.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=700,
        runtime=5,
    params:
        **stage("validation.toy", dict(quick=config["validation"]["quick"])),
    shell:
        STAGE


rule check_four_point:
    output:
        table="results/validation/four_point.csv",
        comparison="results/validation/four_point.nc",
    log:
        "results/logs/check_four_point.log",
    benchmark:
        "results/benchmarks/check_four_point.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        **stage(
            "validation.four_point",
            dict(quick=config["validation"]["quick"]),
            by_name=plan.check_modules("four_point"),
        ),
    shell:
        STAGE


# A check's own job succeeds whatever it finds, so that its table is kept. This one fails.
rule gate:
    input:
        tables=check_tables(),
    output:
        verdicts="results/validation/verdicts.json",
    log:
        "results/logs/gate.log",
    benchmark:
        "results/benchmarks/gate.tsv"
    localrule: True
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=700,
        runtime=5,
    params:
        **stage(
            "gate.judge",
            dict(names=plan.check_names(config), skipped=config["validation"]["skip"]),
        ),
    shell:
        STAGE


# The user's files are watched, not inputs: Snakemake would take braces in their names for wildcards.
rule cmbbest_preflight:
    output:
        record="results/fits/cmbbest_preflight.json",
    log:
        "results/logs/cmbbest_preflight.log",
    benchmark:
        "results/benchmarks/cmbbest_preflight.tsv"
    priority: 100
    conda:
        "../../envs/cmbbest.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        **stage(
            "fits.preflight",
            dict(cmbbest=config["cmbbest"]),
            watch=lambda w: plan.file_signatures(config["cmbbest"]),
        ),
    shell:
        STAGE


# Grids and templates wait for the gate through a permit each (see pipeline/permits.py).
rule permit:
    input:
        rules.gate.output,
        rules.cmbbest_preflight.output if USES_CMBBEST else [],
    output:
        "results/.permits/{permit}",
    log:
        ".snakemake/permits/{permit}.log",
    wildcard_constraints:
        permit=unsettled_permits(),
    localrule: True
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=10,
        runtime=1,
    shell:
        "touch {output:q} 2>{log:q}"
