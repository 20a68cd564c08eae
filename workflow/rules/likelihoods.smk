# The job that a likelihood needs before the fits, if it has one. Its entry.py describes it.

for entry in registry.entries().values():
    if needed := entry.preparation:

        rule:
            name:
                needed.rule
            input:
                inputs(needed.rule),
            output:
                prepared=f"results/fits/{needed.output}",
            log:
                f"results/logs/{needed.rule}.log",
            benchmark:
                f"results/benchmarks/{needed.rule}.tsv"
            priority: 100 if needed.is_gate else 0
            conda:
                environment(entry, needed.environment)
            resources:
                **limits(entry.preparation_cost(entry.settings(config.get(entry.section)))),
            params:
                **stage(
                    "likelihoods.prepare",
                    by_name=[f"likelihoods.{entry.name}.entry"],
                    **likelihood_params(entry),
                ),
            shell:
                STAGE
