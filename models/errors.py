class ModelError(ValueError):
    """The bearing or the load is outside what a model can answer for."""


class UnstatedConditionError(ModelError):
    """A model needs a condition that was not given. `condition` is its name in `Conditions`."""

    def __init__(self, cause: str, condition: str = "") -> None:
        super().__init__(cause)
        self.condition = condition
