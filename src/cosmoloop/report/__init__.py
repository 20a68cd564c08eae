"""The summaries, tables and figures of any study."""
