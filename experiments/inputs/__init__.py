"""From the files and folders that users name to runs."""
