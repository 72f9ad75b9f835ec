"""Bearing physics: pure functions over NumPy arrays."""
