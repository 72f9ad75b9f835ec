"""Calibrating a sensor and measuring the rig's tare, from a table or at the rig."""
