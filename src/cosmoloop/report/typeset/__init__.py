"""Text, numbers and tables as a journal prints them, in LaTeX and HTML."""
