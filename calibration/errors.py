class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place, cause and remedy."""
