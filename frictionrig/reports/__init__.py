"""Pages, plots and documents for people."""
