"""The subcommands of `cosmoloop`, a module each.

A module's docstring is its line in the help. It offers `add_arguments(parser)` and
`run(arguments) -> int`, and imports the library inside `run`, so that the help comes at once.
"""
