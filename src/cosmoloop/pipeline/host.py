"""All that is read from Snakemake's `workflow` object. Nothing of it is changed.

These attributes are public, but Snakemake's manual does not promise them. So pyproject.toml bounds
its version, and an install that is past the bound stops with a message if one has moved.
"""

import sys
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any

import snakemake

TESTED = "9.27"


def read(owner: Any, name: str) -> Any:
    try:
        return attrgetter(name)(owner)
    except AttributeError:
        sys.exit(
            f"Error: Snakemake {snakemake.__version__} has no `{name}`, which cosmoloop needs. "
            f"Install a version that it is tested with: pip install 'snakemake=={TESTED}.*'"
        )


def _setting(name: str, convert: Callable[[Any], Any] = lambda value: value) -> Any:
    return property(lambda host: convert(read(host.workflow, name)))


class Host:
    """Make it while the Snakefile is read. The targets and the executor are known only later."""

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        moved = str(read(workflow, "modifier.modify_path")("results/", "output"))
        if not moved.endswith("results/"):
            sys.exit("Error: cosmoloop's results can be moved by `prefix`, but not renamed")
        self.prefix = moved.removesuffix("results/")  # that a `module` gives to every path

    is_main = _setting("is_main_process")  # and not the one that runs a job on a cluster's node
    start_folder = _setting("rundir", Path)
    snakefile_folder = _setting("basedir", Path)
    all_configfiles = _setting("configfiles")  # those of the command line come first
    configfiles = _setting("config_settings.configfiles", tuple)
    assignments = _setting("config_settings.config_args", lambda given: tuple(given or ()))
    in_conda = _setting(
        "deployment_settings.deployment_method", lambda ways: "CONDA" in {w.name for w in ways}
    )
    targets = _setting("dag_settings.targets", set)
    is_local = _setting("local_exec")
    only_touches = _setting("touch")
    rules_with_output = _setting("rules", lambda rules: [r.name for r in rules if r.output])

    @property
    def runs_jobs(self) -> bool:
        return bool(read(self.workflow, "executor_plugin")) and not read(self.workflow, "dryrun")

    @property
    def wants_details(self) -> bool:
        options = "dryrun", "printshellcmds", "verbose"
        return any(read(self.workflow, f"output_settings.{name}") for name in options)

    def forces(self, rule: Any, outputs: list[str]) -> bool:
        """`rule` is a member of the Snakefile's `rules`."""
        every, named, targets = (
            read(self.workflow, f"dag_settings.force{what}") for what in ("all", "run", "targets")
        )
        forced = {*named, *(self.targets if targets else ())}
        return every or bool(forced & {read(rule, "rule.name"), *outputs})

    def aims_at(self, rule: Any) -> bool:
        return bool(self.targets & {read(rule, "rule.name"), *rule.output})


def environment_file(rule: Any) -> str:
    return str(read(rule, "rule.conda_env"))
