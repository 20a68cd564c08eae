"""The released path of `cosmoloop.paper.templates`."""

from cosmoloop.paper.templates import build_template, scan_templates

__all__ = ["build_template", "scan_templates"]
