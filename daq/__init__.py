"""Transports, drivers, simulated instruments, the recorder and run files."""
