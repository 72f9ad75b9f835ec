"""Commands by subject. Each imports heavy libraries inside itself, so `--help` stays quick."""
