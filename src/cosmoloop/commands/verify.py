"""check that an archive is unchanged and complete"""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, help="the zip file, or its unpacked folder")


def run(arguments: Namespace) -> int:
    from cosmoloop.report.archive import check_archive

    count, problems = check_archive(arguments.archive)
    for problem in problems:
        print(problem)
    print(f"{arguments.archive}: {'FAILED' if problems else 'intact'}; {count} files checked")
    return 1 if problems else 0
