"""Setting up a lab in the browser: the rig, bearings, procedures, calibration and references."""
