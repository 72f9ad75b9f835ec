"""From stretches and table rows to measured points, with their uncertainty."""
