"""The inside of a run file: its layout, its digest, and care with the HDF5 library."""

SIGNATURE = b"\x89HDF\r\n\x1a\n"
