# The paper's grids and the interpolating templates, in shards.


rule shard:
    """Compute one share of a diagram's grid and of its template's nodes, at one mass."""
    input:
        inputs("shard", gate=True),
    output:
        shard="results/shards/{diagram}_nu{nu}_{shard}of{shards}.nc",
    log:
        "results/logs/shard_{diagram}_nu{nu}_{shard}of{shards}.log",
    benchmark:
        "results/benchmarks/shard_{diagram}_nu{nu}_{shard}of{shards}.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=lambda w: plan.minutes(plan.shard_seconds(config, w.diagram, w.nu)),
    params:
        **stage(
            "templates.shard",
            lambda w: dict(
                grid=plan.grid_settings(config, w.diagram, w.nu),
                number=int(w.shard),
                count=int(w.shards),
            ),
            by_name=lambda w: plan.grid_modules(config, w.diagram, w.nu),
            seconds=lambda w: plan.shard_seconds(config, w.diagram, w.nu),
        ),
    shell:
        STAGE


rule template:
    """Join the shards into the paper's grid and the interpolating template."""
    input:
        inputs(
            "template",
            shards=lambda w: shard_files(
                f"shards/{w.diagram}_nu{w.nu}", config["grids"][w.diagram]["shards"]
            ),
        ),
    output:
        grid="results/grids/{diagram}_nu{nu}.nc",
        template="results/templates/{diagram}_nu{nu}.nc",
    log:
        "results/logs/template_{diagram}_nu{nu}.log",
    benchmark:
        "results/benchmarks/template_{diagram}_nu{nu}.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=700,
        runtime=5,
    params:
        **stage("templates.assemble"),
    shell:
        STAGE


rule tree_template:
    """Make the tree's template in one job: it is cheap, and the paper gives it no grid."""
    input:
        inputs("tree_template", gate=True),
    output:
        template="results/templates/tree_nu{nu}.nc",
    log:
        "results/logs/template_tree_nu{nu}.log",
    benchmark:
        "results/benchmarks/template_tree_nu{nu}.tsv"
    conda:
        "../../envs/integrals.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        **stage("templates.tree", lambda w: dict(nu=w.nu), by_name=["paper.radial.tree"]),
    shell:
        STAGE
