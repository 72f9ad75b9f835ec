"""Each simulated instrument, written from its protocol and sharing no code with its driver."""
