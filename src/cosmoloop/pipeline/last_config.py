"""results/config.yaml, the config of the last run: so that no report or archive is of another."""

from pathlib import Path

from cosmoloop.core.errors import InputError
from cosmoloop.core.products import Record, read_provenance, write_product
from cosmoloop.pipeline.config import config_text, recorded_config
from cosmoloop.pipeline.overrides import Overrides
from cosmoloop.pipeline.provenance import describe_job, package_versions
from cosmoloop.pipeline.staleness import describe_difference, differences

RECORD = Path("results/config.yaml")


def record(folder: Path, config: Record, overrides: Overrides) -> None:
    if _read(folder) == (config, str(overrides)):
        return
    job = {"stage": "config", "settings": {"overrides": str(overrides)}, "watch": None}
    provenance = describe_job(job, None, [], None) | {"packages": package_versions()}
    try:
        write_product(folder / RECORD, config_text(config, "the last run"), provenance)
    except OSError as error:
        raise InputError(f"cannot write {RECORD}: {error.strerror}") from None


def refuse_report(folder: Path, config: Record, reason: str) -> None:
    made, overrides = _read(folder)
    if made is not None and made != config:
        raise _other_config(made, config, overrides, "--report report.html")
    raise InputError(
        f"a report needs a finished run, but {reason}. If the run had --configfile or --config, "
        "give them here too. Otherwise run without --report first"
    )


def check_bare_archive(config: Record) -> bool:
    """With no overrides, `archive` must not replace the results of a run that had some.

    True if the folder has no record to tell by.
    """
    made, overrides = _read(Path())
    if made is not None and overrides and made != config:
        raise _other_config(made, config, overrides, "archive")
    return made is None


def refuse_other_settings(product: str, settings: Record) -> None:
    """For a folder with no record. A key that only one side has comes from a change of code."""
    try:
        made = read_provenance(Path(product))["settings"]
    except InputError:
        return
    for key, old, new in differences(made, settings):
        if ... not in (old, new):
            raise InputError(
                f"these results are of another config: {product} was made with "
                f"{describe_difference(key, old, new)}. To archive them, give the --configfile or "
                "--config of their run. To replace them, run without `archive`"
            )


def _other_config(made: Record, config: Record, overrides: str, command: str) -> InputError:
    changes = [describe_difference(*difference) for difference in differences(made, config)]
    shown = changes[:5] + [f"and {len(changes) - 5} more"] * (len(changes) > 5)
    origin = f"with `{overrides}`" if overrides else "with config.yaml as it was then"
    return InputError(
        f"these results were made {origin}, and the config in force differs:\n  "
        + "\n  ".join(shown)
        + f"\nTo go on with these results, run `{command} --configfile {RECORD.absolute()}`. That "
        f"file holds their config.\nTo replace them, run without `{command.split()[0]}` first."
    )


def _read(folder: Path) -> tuple[Record | None, str]:
    """A record by an earlier version gets the defaults of the keys that it lacks."""
    try:
        overrides = read_provenance(folder / RECORD)["settings"]["overrides"]
        return recorded_config(folder / RECORD), overrides
    except (InputError, KeyError):
        return None, ""
