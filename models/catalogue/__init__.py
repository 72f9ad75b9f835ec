"""What the makers' catalogues say of standard bearings: types, sizes and constants."""
