"""an Euler-Mellin integral, from a YAML file"""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from pathlib import Path

_EXAMPLE = """\
The integral is that of prod x^nu dx/x prod f^-delta over positive x. A file looks like this:

  variables:               # each x, with its nu
    x: 2 eps
    y: 1
  polynomials:
    - polynomial: 1 + x + y
        + m^2 x y^2        # f, on as many lines as it needs
      exponent: 2          # its delta
  parameters: {m: 1}
  order: 0                 # the highest power of eps
  rtol: 1e-3
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLE, RawDescriptionHelpFormatter
    parser.add_argument("file", type=Path, help="the YAML file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
    from cosmoloop.commands import euler_file as command

    command.run(arguments.file, arguments.json)
    return 0
