"""The operator's console: the service that owns the rig, and its face on the web."""
