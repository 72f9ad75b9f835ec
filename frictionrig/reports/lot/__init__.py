"""A lot's report, in each of its formats."""
