"""The rig while it is connected: readers, limits, the motor, and making it safe."""
