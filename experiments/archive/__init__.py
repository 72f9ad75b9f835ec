"""Reworking a folder of runs under other settings."""
