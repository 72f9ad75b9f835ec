"""Planned experiments: two-level factorial plans, and the regression of their results."""
