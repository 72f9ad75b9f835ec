"""Measure a bearing's friction moment on a test rig and judge it against theory.

`__init__.pyi` lists the public API. Each name is imported on first use, to keep start-up quick.
"""

import lazy_loader

from frictionrig.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
