"""Benchmarks and validation campaigns."""
