"""Which parts of a trace are zeros, which are measured, and which are left out."""
