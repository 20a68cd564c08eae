# The library, the config, and `inputs` and `stage`, which make a rule run a stage.
# Nothing here may need NumPy: with `--sdm conda`, only the jobs have it.

import json
import os
import runpy
import shlex
import sys
from functools import cache
from pathlib import Path

runpy.run_path(workflow.source_path("../scripts/find_library.py"))["import_for"](
    workflow.current_basedir, workflow.source_path("setup.smk")
)

from cosmoloop.likelihoods import registry
from cosmoloop.pipeline import judge
from cosmoloop.pipeline.closure import stage_digest
from cosmoloop.pipeline.source_tree import ROOT
from cosmoloop.pipeline.supervisor import Supervisor, or_exit

# Snakemake gives a module's file the module's name.
supervisor = or_exit(Supervisor, workflow, rules, config, bool(__name__))
config = config | supervisor.config

LIKELIHOOD, LIKELIHOOD_SETTINGS = registry.chosen(config)
GATE = judge.GATE
STAGE = "exec {params.launch} {params.job:q} {log:q}"


def inputs(rule_name, gate=False, **named):
    """The inputs of the rule of this name, each a path, a list or a function of the wildcards.

    The job is then run if, and only if, the provenance of its products is out of date. With `gate`
    it first waits for the validation gate.
    """
    return unpack(supervisor.inputs(rule_name, gate, named))


def stage(name, settings=None, by_name=(), watch=None, paths=None, seconds=None):
    """The params of a rule that calls the function `name` in cosmoloop/pipeline/stages.

    `settings` are its arguments besides the rule's named inputs. `by_name` lists the modules that
    it imports by name at run time. A change in `watch` reruns the job too. `paths` are further
    arguments, which name local files and so are not recorded. `seconds` is the CPU time that a
    costly job may take. Each may be a function of the wildcards.
    """

    def given(value, wildcards):
        return value(wildcards) if callable(value) else value

    # Snakemake leaves a param that takes `output` out of its own decision on what to rerun.
    def job(wildcards, output):
        modules = given(by_name, wildcards)
        wanted = dict(stage=name, settings=given(settings, wildcards) or {}, by_name=modules)
        wanted |= dict(code=stage_digest(name, tuple(modules)), watch=given(watch, wildcards))
        names = dict(wildcards.items()) if hasattr(wildcards, "items") else vars(wildcards)
        return json.dumps(wanted | dict(wildcards=names, seconds=given(seconds, wildcards)))

    def launch(wildcards, input, output, threads):
        how = dict(folder=supervisor.folder, threads=threads, conda=supervisor.host.in_conda)
        how |= dict(paths=given(paths, wildcards) or {}, packages=LIKELIHOOD.packages)
        for side, files in ("inputs", input), ("outputs", output):
            how[side] = judge.mapped(dict(files.items()), supervisor.judge.unprefixed)
        # Not a bare `python`: conda may put the job's environment behind an active venv in PATH.
        python = '"$CONDA_PREFIX/bin/python"' if how["conda"] else shlex.quote(sys.executable)
        script = str(ROOT / "workflow/scripts/run_stage.py")
        return f"{python} {shlex.join([script, json.dumps(how)])}"

    job.stage = name
    return dict(job=job, launch=launch)


def environment(entry, name):
    """The file of one of a likelihood's environments, as a rule names it."""
    return str(entry.environment_file(name, Path("../../envs")))


FIT_ENV = environment(LIKELIHOOD, LIKELIHOOD.environment)


def likelihood_inputs():
    needed = LIKELIHOOD.preparation
    return dict(prepared=f"results/fits/{needed.output}") if needed else {}


def likelihood_params(entry=LIKELIHOOD):
    """Arguments of `stage`: the stage gets `data`, and reruns when the data's checksum changes."""
    settings = entry.settings(config.get(entry.section))

    def paths(wildcards):
        moved = [key for key in entry.paths if settings[key] and supervisor.folder]
        whole = {key: os.path.abspath(os.path.expanduser(settings[key])) for key in moved}
        return dict(data={"likelihood": entry.name} | settings | whole)

    return dict(paths=paths, watch=lambda w: identity(entry))


@cache
def identity(entry):
    settings = entry.settings(config.get(entry.section))
    return {"likelihood": entry.name} | or_exit(entry.identity, settings)


def limits(cost, shapes=0):
    seconds = cost.seconds + shapes * cost.seconds_per_shape
    return dict(mem_mb=cost.megabytes, runtime=6 + int(seconds / 60))


def fit_resources(shapes):
    """The memory and the time limit of a job that fits this many shapes."""
    return limits(LIKELIHOOD.cost(LIKELIHOOD_SETTINGS), shapes)
