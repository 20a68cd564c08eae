# The config, and the functions that the rules share.

import json
import re
import runpy
import shlex
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

RUN_STAGE = Path(workflow.basedir, "workflow", "scripts", "run_stage.py")
runpy.run_path(str(RUN_STAGE))["import_library"]()

from cosmoloop.errors import InputError
from cosmoloop.pipeline import plan
from cosmoloop.pipeline.closure import stage_digest
from cosmoloop.pipeline.config import load_config
from cosmoloop.pipeline.permits import permit_path, unsettled_permits
from cosmoloop.pipeline.printout import describe_run
from cosmoloop.pipeline.products import read_product
from cosmoloop.pipeline.source_tree import digest, source_files
from cosmoloop.pipeline.supervisor import Supervisor, check_python_for_cluster


def or_exit(action, *arguments):
    """Stop on bad input with its message alone. Snakemake would add a traceback."""
    try:
        return action(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


# Snakemake's own reader takes 1e-3 for text and lets a duplicate key pass, so it is not used.
given = workflow.config_settings
config.clear()
config.update(or_exit(load_config, given.configfiles, given.config_args or []))

MASSES = plan.labels(config["nu"])
DIAGRAMS = list(config["grids"])
USES_CMBBEST = config["likelihood"] == "cmbbest"
FIT_ENV = f"../../envs/{'cmbbest' if USES_CMBBEST else 'tables'}.yaml"
FIT_MEMORY = 2000 if USES_CMBBEST else 900
supervisor = Supervisor()


wildcard_constraints:
    nu="|".join(map(re.escape, MASSES)),
    diagram="|".join(DIAGRAMS),
    shard=r"\d+",
    shards=r"\d+",


def stage(name, settings=None, by_name=(), watch=None):
    """The params of a rule that calls the function `name` in cosmoloop/pipeline/stages.

    `settings` are its arguments besides the rule's named inputs. `by_name` lists the modules that
    it imports by name at run time. A change in `watch` reruns the job too. Each may be a function
    of the wildcards.
    """

    def job(wildcards):
        arguments, modules, watched = (
            value(wildcards) if callable(value) else value for value in (settings, by_name, watch)
        )
        code = stage_digest(name, tuple(modules))
        return json.dumps(
            dict(stage=name, settings=arguments or {}, by_name=modules, code=code, watch=watched)
        )

    # Snakemake does not compare a param that takes `input`, so the folder and --cores may change.
    def launch(wildcards, input, output, threads):
        uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        files = dict(inputs=dict(input.items()), outputs=dict(output.items()), threads=threads)
        python = "python" if uses_conda else sys.executable
        return shlex.join([python, str(RUN_STAGE), json.dumps(files)])

    return dict(job=job, launch=launch)


STAGE = "exec {params.launch} {params.job:q} {log:q}"


def permit_for(rule_name):
    """The input that makes a job of this rule wait for the gate."""

    def path(wildcards):
        gated = getattr(rules, rule_name)
        return permit_path(str(gated.output[0]).format(**wildcards), gated.params.job(wildcards))

    return path


def reported(path, category, **labels):
    """An output for the report. Its caption is the file of the same name in workflow/report."""
    name = Path(path).name.partition("_nu{")[0].partition(".")[0]
    labels = {"name": name.replace("_", " ")} | ({"nu": "{nu}"} if "{nu}" in path else {})
    return report(path, caption=f"../report/{name}.rst", category=category, labels=labels)


def figure(name, category):
    """A figure in each configured format. The report gets the one that a browser shows best."""
    paths = {suffix: f"results/figures/{name}.{suffix}" for suffix in config["plots"]["formats"]}
    shown = next(paths[suffix] for suffix in ("png", "svg", "pdf") if suffix in paths)
    return [reported(path, category) if path == shown else path for path in paths.values()]


def table(name, category):
    stem = f"results/tables/{name}"
    return [f"{stem}.csv", f"{stem}.tex", reported(f"{stem}.html", category)]


def check_tables():
    return [f"results/validation/{name}.csv" for name in plan.check_names(config)]


def shard_files(folder_and_name, count):
    return [f"results/{folder_and_name}_{index}of{count}.nc" for index in range(1, count + 1)]


def likelihood_inputs():
    if USES_CMBBEST:
        return dict(preflight=rules.cmbbest_preflight.output.record)
    return dict(fisher=rules.fisher.output.fisher)


def if_enabled(section, **inputs):
    return inputs if config[section]["enabled"] else {}


def if_checked(check, **inputs):
    return {} if check in config["validation"]["skip"] else inputs


def final_products():
    """What a plain run makes."""
    skipped = config["validation"]["skip"]
    wanted = [rules.summary, rules.tables, rules.shape_figure, rules.likelihood_figures]
    wanted += [] if "four_point" in skipped else [rules.four_point_figure]
    wanted += [] if "tropical" in skipped else [rules.tropical_figures]
    for section, section_rules in dict(
        scan=[rules.scan_fit, rules.scan_figures],
        power_spectrum=[rules.power_spectrum, rules.power_spectrum_figure],
        signal=[rules.signal, rules.signal_figures],
    ).items():
        wanted += section_rules if config[section]["enabled"] else []
    patterns = [str(pattern) for wanted_rule in wanted for pattern in wanted_rule.output]
    return list(dict.fromkeys(pattern.format(nu=nu) for pattern in patterns for nu in MASSES))


def print_constraints():
    if any(job.name == "summary" for job in workflow.dag.jobs):
        summary = read_product(Path("results/summary.json"))
        print(describe_run(summary, Path("results").absolute()), flush=True)
