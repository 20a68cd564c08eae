# Users' own models: shards of integrals -> templates -> fit -> tables and figures.
# With a Lagrangian or bounds the shards fit the points, and one job makes the fit and the templates.


rule model_shard:
    """Compute one share of the integrals behind a model's templates."""
    input:
        inputs("model_shard", gate=True),
    output:
        shard="results/shards/models/{model}_{shard}of{shards}.nc",
    log:
        "results/logs/model_shard_{model}_{shard}of{shards}.log",
    benchmark:
        "results/benchmarks/model_shard_{model}_{shard}of{shards}.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1500,
        runtime=lambda w: SERIES[w.model].shard_minutes,
    params:
        **stage(
            "model_templates.shard",
            lambda w: dict(
                model=SERIES[w.model].integrals, number=int(w.shard), count=int(w.shards)
            ),
            watch=lambda w: dict(order=SERIES[w.model].order),
            seconds=lambda w: SERIES[w.model].shard_seconds,
        ),
    shell:
        STAGE


rule model_templates:
    """Put a model's templates together, each checked against direct evaluation."""
    input:
        inputs(
            "model_templates",
            shards=lambda w: shard_files(f"shards/models/{w.model}", SERIES[w.model].shards),
        ),
    output:
        templates=f"{MODEL}/templates.nc",
    log:
        "results/logs/model_templates_{model}.log",
    benchmark:
        "results/benchmarks/model_templates_{model}.tsv"
    wildcard_constraints:
        model=one_of(SERIES),
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1500,
        runtime=lambda w: SERIES[w.model].assembly_minutes,
    params:
        **stage(
            "model_templates.assemble",
            lambda w: dict(model=SERIES[w.model].points),
            watch=lambda w: dict(order=SERIES[w.model].order_of_points),
        ),
    shell:
        STAGE


rule model_fit:
    """Fit a model's shapes and its coupling, at every point of its scan."""
    input:
        inputs("model_fit", templates=rules.model_templates.output.templates, **likelihood_inputs()),
    output:
        fit=f"{MODEL}/fit.nc",
    log:
        "results/logs/model_fit_{model}.log",
    benchmark:
        "results/benchmarks/model_fit_{model}.tsv"
    wildcard_constraints:
        model=one_of(SERIES),
    conda:
        FIT_ENV
    resources:
        mem_mb=lambda w: fit_resources(SERIES[w.model].shapes)["mem_mb"],
        runtime=lambda w: fit_resources(SERIES[w.model].shapes)["runtime"],
    params:
        **stage(
            "model_fits.fit",
            lambda w: dict(
                name=SERIES[w.model].name, model=SERIES[w.model].entry, seed=config["seed"]
            ),
            **likelihood_params(),
        ),
    shell:
        STAGE


rule direct_shard:
    """Fit one share of the points of a model that has a Lagrangian or bounds."""
    input:
        inputs("direct_shard", gate=True, **likelihood_inputs()),
    output:
        shard="results/shards/fits/{model}_{shard}of{shards}.nc",
    log:
        "results/logs/direct_shard_{model}_{shard}of{shards}.log",
    benchmark:
        "results/benchmarks/direct_shard_{model}_{shard}of{shards}.tsv"
    conda:
        "../../envs/integrals.yaml" if LIKELIHOOD.environment == "tables" else FIT_ENV
    resources:
        mem_mb=max(1500, fit_resources(0)["mem_mb"]),
        runtime=lambda w: DIRECT[w.model].shard_minutes + fit_resources(0)["runtime"],
    params:
        **stage(
            "direct_fits.shard",
            lambda w: dict(
                model=DIRECT[w.model].integrals,
                number=int(w.shard),
                count=int(w.shards),
                seed=config["seed"],
            ),
            watch=lambda w: identity(LIKELIHOOD) | dict(order=DIRECT[w.model].order),
            paths=likelihood_params()["paths"],
            seconds=lambda w: DIRECT[w.model].shard_seconds,
        ),
    shell:
        STAGE


rule direct_fit:
    """Put the fits of those points together, with their templates."""
    input:
        inputs(
            "direct_fit",
            shards=lambda w: shard_files(f"shards/fits/{w.model}", DIRECT[w.model].shards),
        ),
    output:
        fit=f"{MODEL}/fit.nc",
        templates=f"{MODEL}/templates.nc",
    log:
        "results/logs/direct_fit_{model}.log",
    benchmark:
        "results/benchmarks/direct_fit_{model}.tsv"
    wildcard_constraints:
        model=one_of(DIRECT),
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        **stage(
            "direct_fits.fit",
            lambda w: dict(
                name=DIRECT[w.model].name, model=DIRECT[w.model].entry, seed=config["seed"]
            ),
        ),
    shell:
        STAGE


rule model_tables:
    """Write a model's tables and its part of the summary."""
    input:
        inputs("model_tables", fit=rules.model_fit.output.fit),
    output:
        summary=f"{MODEL}/summary.json",
        shapes=model_table("shapes"),
        limits=model_table("limits"),
        checks=model_table("checks"),
    log:
        "results/logs/model_tables_{model}.log",
    benchmark:
        "results/benchmarks/model_tables_{model}.tsv"
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=700,
        runtime=10,
    params:
        **stage("model_fits.tables", lambda w: dict(folder=MODEL.format(model=w.model))),
    shell:
        STAGE


rule model_figures:
    """Draw a model's diagrams, shapes and limits."""
    input:
        inputs(
            "model_figures",
            fit=rules.model_fit.output.fit,
            templates=rules.model_templates.output.templates,
        ),
    output:
        diagrams=model_figure("diagrams"),
        shapes=model_figure("shapes"),
        limits=model_figure("limits"),
    log:
        "results/logs/model_figures_{model}.log",
    benchmark:
        "results/benchmarks/model_figures_{model}.tsv"
    conda:
        "../../envs/figures.yaml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        **stage("model_figures.figures", dict(look=LOOK)),
    shell:
        STAGE
