# The Fisher matrix, and the fit of the coupling at each configured mass.


rule fisher:
    """Compute the CMB Fisher matrix behind `likelihood: published`."""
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


# The user's files are watched, not inputs: Snakemake would take braces in their names for wildcards.
rule cmbbest_preflight:
    """Find CMB-BEST and check its data file, before anything costly starts."""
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
        **fit_resources(shapes=0),
    params:
        **stage("fits.preflight", **likelihood_params()),
    shell:
        STAGE


rule power_spectrum_factor:
    """Compute F_P, the one-loop correction to the power spectrum, at one mass."""
    input:
        gate=GATE,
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
    """Fit the amplitudes and the coupling g at one mass."""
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
        **fit_resources(shapes=3),
    params:
        **stage("fits.fit", **likelihood_params()),
    shell:
        STAGE


rule check_planck:
    """Compare with Planck's and the paper's numbers. This needs the fits, so it holds no gate."""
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
        **stage("fits.planck_checks", **likelihood_params()),
    shell:
        STAGE
