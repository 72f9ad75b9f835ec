"""What the analysis finds, as data, and the one catalogue of its words."""
