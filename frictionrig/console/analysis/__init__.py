"""Judging, plotting and comparing runs and uploaded files, away from the rig's threads."""
