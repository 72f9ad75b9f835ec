from .api.archive import reanalyze
from .api.basics import InputError, ModelError, RigError, TableOptions, __version__
from .api.calibrating import calibrate, tare
from .api.doe import doe_fit, doe_plan
from .api.files import export, import_table, inspect, recover
from .api.fitting import fit
from .api.instruments import doctor, simulate
from .api.judging import compare, overlay
from .api.lots import batch, certify, correct, plan, release
from .api.lubrication import film, wedge
from .api.mechanics import angle, loads, predict, preload
from .api.quality import check_standard, gauge_study, recall, trend
from .api.records import verify
from .api.running import Observer, demo, record, run
from .api.starting import init
from .console.serving import serve

__all__ = [
    "InputError",
    "ModelError",
    "Observer",
    "RigError",
    "TableOptions",
    "__version__",
    "angle",
    "batch",
    "calibrate",
    "certify",
    "check_standard",
    "compare",
    "correct",
    "demo",
    "doctor",
    "doe_fit",
    "doe_plan",
    "export",
    "film",
    "fit",
    "gauge_study",
    "import_table",
    "init",
    "inspect",
    "loads",
    "overlay",
    "plan",
    "predict",
    "preload",
    "reanalyze",
    "recall",
    "record",
    "recover",
    "release",
    "run",
    "serve",
    "simulate",
    "tare",
    "trend",
    "verify",
    "wedge",
]
