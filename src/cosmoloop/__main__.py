"""`python -m cosmoloop`."""

from cosmoloop.commands.cli import main

raise SystemExit(main())
