"""Accepting lots: sampling plans, the records beside the runs, and the verdict of a lot."""
