from cosmoloop.paper.scan import scan_summary  # noqa: F401  TRANSITION
