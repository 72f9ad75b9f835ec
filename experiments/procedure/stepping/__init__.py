"""Taking the rig through the steps: load, turn, measure."""
