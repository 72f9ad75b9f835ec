"""A test procedure: its file, the checks before it starts, and the steps on the rig."""
