class RigError(RuntimeError):
    """An instrument, the rig or its disk failed. It says nothing about the bearing."""


class LinkError(RigError):
    """An instrument fell silent, went away or lost step. Reopening it may cure that."""


class Silent(LinkError):
    """An instrument does not answer, though its port is sound. The port is not reopened."""


class Alarm(str):
    """A message that needs a hand at once, as to stop a motor. A display makes it stand out."""
