# The Fisher matrix, and the fit of the coupling at each configured mass.


rule fisher:
    output:
        fisher="results/fits/fisher.nc",
    log:
        "results/logs/fisher.log",
    benchmark:
        "results/benchmarks/fisher.tsv"
    conda:
        "../../envs/camb.yaml"
    resources:
        mem_mb=1100,
        runtime=5,
    params:
        **stage("fisher.fisher", config["fisher"]),
    shell:
        STAGE


rule power_spectrum_factor:
    input:
        gate=permit_for("power_spectrum_factor"),
    output:
        factor="results/fits/power_spectrum_factor_nu{nu}.json",
    log:
        "results/logs/power_spectrum_factor_nu{nu}.log",
    benchmark:
        "results/benchmarks/power_spectrum_factor_nu{nu}.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        **stage(
            "science.factor",
            lambda w: dict(nu=w.nu, scale=config["renormalization_scale"]),
        ),
    shell:
        STAGE


rule fit:
    input:
        **likelihood_inputs(),
        bubble="results/templates/bubble_nu{nu}.nc",
        triangle="results/templates/triangle_nu{nu}.nc",
        factor=rules.power_spectrum_factor.output.factor,
    output:
        fit="results/fits/fit_nu{nu}.nc",
    log:
        "results/logs/fit_nu{nu}.log",
    benchmark:
        "results/benchmarks/fit_nu{nu}.tsv"
    conda:
        FIT_ENV
    resources:
        mem_mb=FIT_MEMORY,
        runtime=10,
    params:
        **stage("fits.fit"),
    shell:
        STAGE


# These need the templates, so they are reported and do not hold the gate.
rule check_planck:
    input:
        **({} if USES_CMBBEST else likelihood_inputs()),
        fits=expand(rules.fit.output.fit, nu=MASSES),
    output:
        table="results/validation/planck.csv",
    log:
        "results/logs/check_planck.log",
    benchmark:
        "results/benchmarks/check_planck.tsv"
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=700,
        runtime=5,
    params:
        **stage("fits.planck_checks"),
    shell:
        STAGE
