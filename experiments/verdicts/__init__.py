"""From measured points to a verdict."""
