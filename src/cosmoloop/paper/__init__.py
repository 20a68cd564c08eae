"""The paper as one study, with its own methods, checks, tables and figures."""
