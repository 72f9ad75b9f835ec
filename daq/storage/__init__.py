"""The journal of a live run, and the sealed HDF5 file made from it."""
