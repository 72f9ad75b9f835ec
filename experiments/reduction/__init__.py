"""From samples to measured points with their errors, before any theory."""
