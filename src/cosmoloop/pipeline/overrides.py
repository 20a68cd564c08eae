"""Every --configfile and --config of a command line. Snakemake keeps only the last of each."""

import re
import shlex
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from cosmoloop.pipeline.host import Host


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        *("--configfile", "--configfiles"),
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="settings that override config.yaml. Each file is read, in order",
    )
    parser.add_argument(
        *("--config", "-C"),
        nargs="*",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="settings that override the files, such as nu=0.5 plots.dpi=300",
    )


@dataclass(frozen=True)
class Overrides:
    files: tuple[Path, ...] = ()
    assignments: tuple[str, ...] = ()
    for_report: bool = False

    withheld: ClassVar["Overrides | None"] = None  # from Snakemake, by `cosmoloop run`

    @classmethod
    def from_options(cls, options: Namespace, rest: list[str], start: Path) -> "Overrides":
        files = tuple(start / name for name in options.configfile)
        for_report = any(word.partition("=")[0] in ("--report", "--reporter") for word in rest)
        return cls(files, tuple(options.config), for_report and "--report-after-run" not in rest)

    @classmethod
    def of_host(cls, host: "Host") -> "Overrides":
        files, assignments = host.configfiles, host.assignments
        if ours := cls.withheld:  # then Snakemake's are those of a profile
            return cls(files + ours.files, assignments + ours.assignments, ours.for_report)
        if not host.is_main:
            return cls(files, assignments)
        typed = cls.from_options(*_parse(sys.argv[1:]), host.start_folder)
        # The command line counts only if Snakemake read it, and not a profile or a call in Python.
        return cls(
            typed.files if files and typed.files[-len(files) :] == files else files,
            typed.assignments if {*assignments} <= {*typed.assignments} else assignments,
            typed.for_report,
        )

    def __str__(self) -> str:
        words = ["--configfile", *map(str, self.files)] if self.files else []
        return shlex.join(words + (["--config", *self.assignments] if self.assignments else []))


def _parse(argv: list[str]) -> tuple[Namespace, list[str]]:
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    add_options(parser)
    # -nC stands for -n -C.
    words = [re.sub(r"^-[nfFpkt]+C", "-C", word) for word in argv]
    return parser.parse_known_args(words)
