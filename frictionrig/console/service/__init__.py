"""What `serve` does, with no word of HTTP: the rig, the run in progress and the data folder."""
