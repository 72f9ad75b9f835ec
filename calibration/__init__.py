"""Units, sensor curves, certificates and uncertainty budgets."""
