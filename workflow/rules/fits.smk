# The fit of the coupling at each configured mass.


rule power_spectrum_factor:
    """Compute F_P, the one-loop correction to the power spectrum, at one mass."""
    input:
        inputs("power_spectrum_factor", gate=True),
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
            "masses.factor",
            lambda w: plan.factor_settings(config, w.nu),
            by_name=lambda w: [home("bubble", plan.factor_settings(config, w.nu)["method"])],
        ),
    shell:
        STAGE


rule fit:
    """Fit the amplitudes and the coupling g at one mass."""
    input:
        inputs(
            "fit",
            bubble="results/templates/bubble_nu{nu}.nc",
            triangle="results/templates/triangle_nu{nu}.nc",
            factor=rules.power_spectrum_factor.output.factor,
            **likelihood_inputs(),
        ),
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
        **stage("fits.fit", dict(confidence=config["confidence"]), **likelihood_params()),
    shell:
        STAGE


rule check_planck:
    """Compare with Planck's and the paper's numbers. This needs the fits, so it holds no gate."""
    input:
        inputs("check_planck", fits=expand(rules.fit.output.fit, nu=MASSES), **likelihood_inputs()),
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
