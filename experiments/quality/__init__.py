"""Is the rig still right? Gauge studies, control charts, the check standard and recalls."""
