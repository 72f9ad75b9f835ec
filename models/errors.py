class ModelError(ValueError):
    """The bearing or the load is outside what a model can answer for.

    `settled_by` names a condition or an argument that the caller could give to get an answer.
    """

    def __init__(self, cause: str = "", settled_by: str = "") -> None:
        super().__init__(cause)
        self.settled_by = settled_by
