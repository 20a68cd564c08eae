# Checks of one method against another, and the gate that they hold.

from cosmoloop.pipeline.machine import can_plan_models

CHECKS = plan.check_names(config)
CHECKS += ["engine"] if config["models"] and "engine" not in config["validation"]["skip"] else []


rule check:
    """Compare one method with another at one mass."""
    input:
        inputs("check"),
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
        mem_mb=1200,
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
    """Compare the paper's toy integral with its closed form."""
    input:
        inputs("check_toy"),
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
    """Compare the four-point bubble of the paper's Appendix C with its series."""
    input:
        inputs("check_four_point"),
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


rule check_engine:
    """Compare the engine behind users' models with closed forms."""
    input:
        inputs("check_engine"),
    output:
        table="results/validation/engine.csv",
    log:
        "results/logs/check_engine.log",
    benchmark:
        "results/benchmarks/check_engine.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        **stage(
            "validation.engine",
            lambda w: dict(unchecked={} if can_plan_models() else config["models"]),
        ),
    shell:
        STAGE


rule gate:
    """Stop the run if a check failed. A check's own job succeeds, so that its table is kept."""
    input:
        inputs(
            "gate",
            tables=[f"results/validation/{name}.csv" for name in CHECKS],
            **(likelihood_inputs() if getattr(LIKELIHOOD.preparation, "is_gate", False) else {}),
        ),
    output:
        verdicts="results/validation/verdicts.json",
        gate=touch(GATE),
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
            dict(names=CHECKS, skipped=config["validation"]["skip"]),
        ),
    shell:
        STAGE
