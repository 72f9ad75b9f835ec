"""Drivers of the instruments that measure."""
