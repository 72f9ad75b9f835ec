class ModelError(ValueError):
    """The bearing or the load is outside what a model can answer for."""
