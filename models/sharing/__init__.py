"""How the balls share axial load, radial load and tilting moment, and the life that follows."""
