"""What a likelihood is, and one subpackage for each data set."""
