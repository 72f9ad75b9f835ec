"""The one path from a run to a verdict."""
