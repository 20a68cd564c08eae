"""`python -m cosmoloop`."""

from cosmoloop.cli import main

raise SystemExit(main())
