"""Drivers: each knows one instrument's protocol and the rig file's keys for it."""
