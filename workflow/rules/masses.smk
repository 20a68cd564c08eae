# The mass scan, the correction to the power spectrum, and the collider signal.


rule scan_shard:
    """Compute the templates of one share of the scan's masses."""
    input:
        inputs("scan_shard", gate=True),
    output:
        templates="results/shards/scan_{shard}of{shards}.nc",
    log:
        "results/logs/scan_shard_{shard}of{shards}.log",
    benchmark:
        "results/benchmarks/scan_shard_{shard}of{shards}.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=plan.minutes(plan.scan_seconds(config)),
    params:
        **stage(
            "masses.scan_shard",
            lambda w: plan.scan_settings(config, int(w.shard), int(w.shards)),
            by_name=plan.scan_modules(config),
            seconds=plan.scan_seconds(config),
        ),
    shell:
        STAGE


rule scan_fit:
    """Fit g at each mass of the scan, with the look-elsewhere effect."""
    input:
        inputs(
            "scan_fit",
            shards=shard_files("shards/scan", plan.scan_shards(config)),
            **likelihood_inputs(),
        ),
    output:
        scan="results/scan/scan.nc",
        table=reported("results/scan/scan.csv", "Mass scan"),
    log:
        "results/logs/scan_fit.log",
    benchmark:
        "results/benchmarks/scan_fit.tsv"
    conda:
        FIT_ENV
    resources:
        **fit_resources(shapes=3 * len(plan.scan_masses(config))),
    params:
        **stage(
            "fits.scan",
            dict(seed=config["seed"], confidence=config["confidence"]),
            **likelihood_params(),
        ),
    shell:
        STAGE


rule power_spectrum:
    """Tabulate F_P, the one-loop correction to the power spectrum, against mass."""
    input:
        inputs("power_spectrum", gate=True),
    output:
        dataset="results/power_spectrum/power_spectrum.nc",
        table=reported("results/power_spectrum/power_spectrum.csv", "Power spectrum"),
    log:
        "results/logs/power_spectrum.log",
    benchmark:
        "results/benchmarks/power_spectrum.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        **stage(
            "masses.power_spectrum",
            dict(masses=config["power_spectrum"]["nu"], scale=config["renormalization_scale"]),
        ),
    shell:
        STAGE


rule signal:
    """Tabulate the oscillating part of the squeezed limit against mass."""
    input:
        inputs("signal", gate=True),
    output:
        signal="results/signal/signal.nc",
        signal_table=reported("results/signal/signal.csv", "Collider signal"),
        oscillation="results/signal/oscillation.nc",
        frequency="results/signal/frequency.nc",
        frequency_table=reported("results/signal/frequency.csv", "Collider signal"),
    log:
        "results/logs/signal.log",
    benchmark:
        "results/benchmarks/signal.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=plan.minutes((len(config["signal"]["nu"] or []) + 25) / 3),
    params:
        **stage(
            "masses.signal",
            dict(masses=config["signal"]["nu"], frequency_masses=config["signal"]["frequency_nu"]),
        ),
    shell:
        STAGE
