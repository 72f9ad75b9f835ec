"""Measure a bearing's friction moment on a test rig and judge it against theory.

The names here are the public API. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import Any

from frictionrig.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

_HOMES = {
    "daq.version": ("__version__",),
    "calibration.errors": ("InputError",),
    "models.errors": ("ModelError",),
    "daq.errors": ("RigError",),
    "frictionrig.api.running": ("demo", "init", "run", "record"),
    "experiments.procedure.observer": ("Observer",),
    "frictionrig.api.instruments": ("simulate", "doctor"),
    "experiments.tables.options": ("TableOptions",),
    "frictionrig.api.judging": ("compare", "overlay"),
    "frictionrig.api.files": ("inspect", "import_table", "export", "recover", "verify"),
    "frictionrig.api.archive": ("reanalyze",),
    "frictionrig.api.calibrating": ("calibrate", "tare"),
    "frictionrig.api.fitting": ("fit",),
    "frictionrig.api.lots": ("plan", "batch"),
    "frictionrig.api.console": ("serve",),
    "frictionrig.api.mechanics": ("predict", "preload", "loads", "angle"),
    "frictionrig.api.lubrication": ("wedge", "film"),
    "frictionrig.api.doe": ("doe_plan", "doe_fit"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'frictionrig' has no attribute '{name}'")
    return getattr(import_module(_HOME_OF[name]), name)
