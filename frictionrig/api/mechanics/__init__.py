"""The theory of a ball bearing, with no measurement."""

from frictionrig.api.mechanics.angles import angle
from frictionrig.api.mechanics.load_sharing import loads
from frictionrig.api.mechanics.prediction import predict
from frictionrig.api.mechanics.preloading import preload

__all__ = ["angle", "loads", "predict", "preload"]
