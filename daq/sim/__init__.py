"""A simulated rig whose instruments speak their real protocols over sockets and terminals."""
