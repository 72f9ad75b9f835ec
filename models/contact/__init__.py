"""Balls between raceways: one contact, one row under thrust, and rows mounted together."""
