"""Commands on the first release's files, and which of their answers must never move."""

import re
import shlex
import shutil
from pathlib import Path

from tests.command import frictionrig

HERE = Path(__file__).parent
MODELS = ("cageless", "outer-race", "traction", "skf", "skf-qj", "skf-double-row", "palmgren")
PAIR = "examples/swashplate-preloaded.toml"
COMMANDS = (
    "init new",
    "compare runs/good.h5",
    "compare runs/good.h5 --bearing fitted.toml --overlay traction",
    "compare runs/good.h5 --certificate load=cell.toml --tare tare.toml --limit-pct 0.1",
    "compare runs/aborted.h5",
    "compare runs/imported.h5",
    "compare lot/L2.h5",
    "compare lot/L3.h5",
    "compare examples/points.csv --bearing fitted.toml",
    "compare examples/points.csv --bearing fitted.toml --rpm 3000",
    "compare examples/references.csv --serial R1 --bearing fitted.toml",
    "compare examples/points.csv --bearing bearing.toml --tare tare.toml --rpm 30",
    f"compare examples/points.csv --bearing {PAIR}",
    "overlay runs/good.h5 lot/L2.h5 --plot overlay.svg",
    "inspect runs/good.h5",
    "inspect runs/aborted.h5",
    "inspect runs/imported.h5",
    "inspect examples/lot.csv",
    "import examples/points.csv --bearing bearing.toml --serial 12 --out new/12.h5",
    "export runs/good.h5 --channel load --out load.csv",
    "verify runs lot",
    "recover crashed",
    "compare crashed/killed.h5",
    "reanalyze lot --limit-pct 40 --jobs 1 --out summary.csv",
    "plan --lot-size 1000 --aql 1.0",
    "plan --lot-size 200 --confidence-pct 90 --defective-pct 10",
    "batch lot --lot 24-117",
    "batch lot --lot 24-117 --lot-size 3 --limit-pct 12.5",
    "batch runs/good.h5 --bearing fitted.toml",
    "batch examples/lot.csv --bearing bearing.toml --clearances examples/clearances.csv",
    "calibrate examples/sensor-points.csv --reference Moment --reading Output --degree 2 --at 1.5",
    "tare examples/tare-points.csv --u-nmm 0.01",
    "fit examples/references.csv runs/aborted.h5 --bearing bearing.toml --skip-invalid",
    *(f"predict models/{model}.toml --load 200 --load 2000 --rpm 300" for model in MODELS),
    "predict fitted.toml --load 100 --load 3000",
    "predict examples/swashplate.toml --load 20000",
    f"predict {PAIR} --load 0 --load 20000",
    f"preload {PAIR} --moment-nmm 350",
    f"loads {PAIR} --axial-n 13350 --radial-n 60000 --rpm 132",
    f"loads {PAIR} --radial-n 60000 --rpm 132 --sweep",
    "angle --radial-um 38 --axial-um 167",
    "angle --bearing examples/swashplate.toml --wanted-deg 38 42",
    "angle examples/clearances.csv --class-edge-deg 23 --class-edge-deg 26",
    "wedge examples/oil-wedge.toml",
    "film --speed-m-s 15 --viscosity-pa-s 0.01 --clearance-um 180 --roller-load-n 400"
    " --flow-m-s 0.05 --size-ratio 2.329",
    "doe plan --factor load_n=500:2000 --factor speed_rpm=10:60 --centre-points 1 --seed 7",
    "doe fit examples/factorial.csv",
)

# Words that a program acts on. Other text is for people, and may be put better.
_HELD_WORDS = {"verdict", "previous_verdict", "status", "serial", "lot", "digest", "cause", "rule"}
_HELD_WORDS |= {"model", "unit", "retest_reason"}
# These are estimates whose method may improve. The rig's own runs keep their uncertainty too.
_ESTIMATES = re.compile(r"budget|uncertainty|conformance|_u_|\bu_|dof|rule|models\[|l10r")


def copy_files(folder):
    shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)


def ask(command):
    done = frictionrig(*shlex.split(command), "--json")
    assert done.stdout, f"{command}: {done.stderr}"
    return {"exit_code": done.code} | done.json


def leaves(value, path=""):
    """Each plain value by its path, such as `points[1].load_n`."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and value:
        for index, item in enumerate(value):
            yield from leaves(item, f"{path}[{index}]")
    else:
        yield path, value


def figures(command, answer):
    """The part of an answer that is held. A long list is held by its first few items."""
    from_the_rig = re.match(r"compare (lot/|runs/good)", command)
    sealed_today = re.match(r"import|recover|compare crashed", command)
    held = {}
    for path, value in leaves(answer):
        if value is None or value == [] or re.search(r"\[([5-9]|\d\d+)\]", path):
            continue
        if sealed_today and path.endswith("digest"):  # which covers the software's version
            continue
        if _ESTIMATES.search(path) and not (from_the_rig or command.startswith("calibrate")):
            continue
        if not isinstance(value, str) or path.rsplit(".", 1)[-1] in _HELD_WORDS:
            held[path] = float(f"{value:.8g}") if isinstance(value, float) else value
    return held
