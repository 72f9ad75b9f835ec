"""The version of the whole distribution. It stands here because every run file records it."""

__version__ = "0.2.0"
