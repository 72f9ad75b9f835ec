"""What was decided about the runs in a folder, and the index that finds runs and records."""
