"""Friction coefficients from reference bearings, and how well they predict other bearings."""
