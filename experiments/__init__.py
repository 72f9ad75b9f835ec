"""Procedures, tables from other software, the analysis, fits and lots."""
