"""Ways in which other labs run and log a test, made up apart from the simulator and the judge."""
