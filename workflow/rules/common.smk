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

from cosmoloop.pipeline import external, plan
from cosmoloop.pipeline.closure import stage_digest
from cosmoloop.pipeline.config import config_text, for_publication, load_config
from cosmoloop.pipeline.models import model_plans
from cosmoloop.pipeline.overrides import Overrides
from cosmoloop.pipeline.source_tree import digest, source_files
from cosmoloop.pipeline.supervisor import Supervisor, or_exit

# Snakemake's own reader takes 1e-3 for text and lets a duplicate key pass, so it is not used.
overrides = Overrides.of_workflow(workflow)
config.clear()
config.update(or_exit(load_config, overrides.files, overrides.assignments))
# From here on, a job runs if the provenance of its products differs from its params and inputs.
supervisor = Supervisor(workflow, config, overrides)

MASSES = plan.labels(config["nu"])
DIAGRAMS = list(config["grids"])
# By the name of each one's folder, which is the wildcard `model`.
MODELS = model_plans(config["models"])
MODEL = "results/models/{model}"
PAPER = config["paper"]["enabled"]
USES_CMBBEST = config["likelihood"] == "cmbbest"
USES_PR4 = config["likelihood"] == "planck_pr4"
LIKELIHOOD = or_exit(external.likelihood_identity, config)
FIT_ENV = f"../../envs/{'cmbbest' if USES_CMBBEST else 'tables'}.yaml"

# A job with the input `gate=GATE` waits for these files. It is not redone when they are.
GATE = ["results/validation/verdicts.json"]
GATE += ["results/fits/cmbbest_preflight.json"] if USES_CMBBEST else []


wildcard_constraints:
    nu="|".join(map(re.escape, MASSES)),
    diagram="|".join(DIAGRAMS),
    model="[A-Za-z0-9][A-Za-z0-9_-]*",
    shard=r"\d+",
    shards=r"\d+",


def stage(name, settings=None, by_name=(), watch=None, paths=None):
    """The params of a rule that calls the function `name` in cosmoloop/pipeline/stages.

    `settings` are its arguments besides the rule's named inputs. `by_name` lists the modules that
    it imports by name at run time. A change in `watch` reruns the job too. Each may be a function
    of the wildcards. `paths` are further arguments, which name local files and so are not recorded.
    """

    def job(wildcards):
        arguments, modules, watched = (
            value(wildcards) if callable(value) else value for value in (settings, by_name, watch)
        )
        code = stage_digest(name, tuple(modules))
        return json.dumps(
            dict(stage=name, settings=arguments or {}, by_name=modules, code=code, watch=watched)
        )

    def launch(wildcards, input, output, threads):
        in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        files = dict(inputs=dict(input.items()), outputs=dict(output.items()), paths=paths or {})
        # Not a bare `python`: conda may put the job's environment behind an active venv in PATH.
        python = '"$CONDA_PREFIX/bin/python"' if in_conda else shlex.quote(sys.executable)
        how = json.dumps(files | dict(threads=threads, conda=in_conda))
        return f"{python} {shlex.join([str(RUN_STAGE), how])}"

    return dict(job=job, launch=launch)


STAGE = "exec {params.launch} {params.job:q} {log:q}"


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


def model_files(name, suffixes, caption, label):
    """One product in several formats. The first goes into the report."""
    shown, *others = (f"{MODEL}/{name}.{suffix}" for suffix in suffixes)
    where = dict(category="Your models", subcategory="{model}", labels={"name": label})
    return [report(shown, caption=f"../report/model_{caption}.rst", **where), *others]


def model_figure(name):
    formats = [suffix for suffix in ("png", "svg", "pdf") if suffix in config["plots"]["formats"]]
    return model_files(name, formats, name, name)


def model_table(name):
    return model_files(name, ["html", "csv", "tex"], "table", f"table of {name}")


def check_tables():
    return [f"results/validation/{name}.csv" for name in plan.check_names(config)]


def shard_files(folder_and_name, count):
    return [f"results/{folder_and_name}_{index}of{count}.nc" for index in range(1, count + 1)]


def likelihood_inputs():
    if USES_CMBBEST:
        return dict(preflight=rules.cmbbest_preflight.output.record)
    return {} if USES_PR4 else dict(fisher=rules.fisher.output.fisher)


def likelihood_params():
    """Arguments of `stage`: the stage gets `data`, and reruns when the data's checksum changes."""
    return dict(paths=dict(data=external.likelihood_data(config)), watch=LIKELIHOOD)


def fit_resources(shapes):
    """The memory and the time limit of a job that fits this many shapes."""
    return plan.fit_limits(config, shapes)


def if_enabled(section, **inputs):
    return inputs if config[section]["enabled"] else {}


def if_checked(check, **inputs):
    return {} if check in config["validation"]["skip"] else inputs


def paper_results():
    return dict(
        fits=expand(rules.fit.output.fit, nu=MASSES),
        grids=expand(rules.template.output.grid, nu=MASSES, diagram=DIAGRAMS),
        planck=rules.check_planck.output.table,
        **if_enabled("scan", scan=rules.scan_fit.output.scan),
    )


def model_summaries():
    return expand(rules.model_tables.output.summary, model=list(MODELS))


def model_products():
    patterns = [*rules.model_tables.output, *rules.model_figures.output]
    return [str(pattern).format(model=model) for model in MODELS for pattern in patterns]


def paper_products():
    skipped = config["validation"]["skip"]
    wanted = [rules.tables, rules.tree_template, rules.shape_figure, rules.likelihood_figures]
    wanted += [rules.data_figure] if USES_PR4 else []
    wanted += [] if "four_point" in skipped else [rules.four_point_figure]
    wanted += [] if "tropical" in skipped else [rules.tropical_figures]
    wanted += [rules.scan_figures] if config["scan"]["enabled"] else []
    wanted += [rules.power_spectrum_figure] if config["power_spectrum"]["enabled"] else []
    wanted += [rules.signal_figures] if config["signal"]["enabled"] else []
    patterns = [str(pattern) for wanted_rule in wanted for pattern in wanted_rule.output]
    return list(dict.fromkeys(pattern.format(nu=nu) for pattern in patterns for nu in MASSES))


def final_products():
    """What a plain run makes, with every product of the jobs that lead to these."""
    shared = [*rules.summary.output]
    return list(map(str, shared)) + (paper_products() if PAPER else []) + model_products()
