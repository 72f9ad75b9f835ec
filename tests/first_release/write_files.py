"""How `files/` was written. Only the first release may run this: see `record.py`."""

import shutil
import threading
from pathlib import Path

import frictionrig

PROCEDURE = """\
name = "Two loads"
speed_rpm = 600
revolutions = 12
zero_s = 0.3
retries = 5

[[steps]]
load_n = 500

[[steps]]
load_n = 1500
"""
CATALOGUE = 'viscosity_mm2_s = 68\nlubrication = "grease"\noil = "mineral"\n'
FRICTION = {
    "cageless": 'model = "cageless"\nrolling_mm = 0.005\nsliding = 0.1\n',
    "outer-race": 'model = "outer-race"\nrolling_mm = 0.005\nsliding = 0.1\n',
    "traction": 'model = "traction"\nsliding = 0.08\n',
    "skf": f'model = "skf"\nseries = "72"\n{CATALOGUE}',
    "skf-qj": f'model = "skf"\nseries = "QJ"\n{CATALOGUE}',
    "skf-double-row": f'model = "skf"\nseries = "32"\n{CATALOGUE}',
    "palmgren": f'model = "palmgren"\nseries = "72"\n{CATALOGUE}\n[ratings]\nstatic_n = 19000\n',
}
BEARING = """\
name = "Illustrative, {model}"
arrangement = "{arrangement}"

[geometry]
balls = 38
ball_diameter_mm = 3.969
pitch_diameter_mm = 48.5
inner_groove_radius_mm = 2.06
outer_groove_radius_mm = 2.10
contact_angle_deg = 26
bore_mm = 35
outside_diameter_mm = 62

[friction]
{friction}"""


class Interrupter(frictionrig.Observer):
    """After the first load, it keeps the journal as a crash would leave it, and stops the test."""

    def __init__(self):
        self.stop = threading.Event()

    def progress(self, progress):
        if (progress.step, progress.phase) == (1, "measuring") and not self.stop.is_set():
            Path("crashed").mkdir()
            shutil.copy("runs/aborted.h5.journal", "crashed/killed.h5.journal")
            self.stop.set()


def write_files():
    frictionrig.init(".")
    Path("steps.toml").write_text(PROCEDURE)
    Path("models").mkdir()
    for model, friction in FRICTION.items():
        paired = model == "skf-double-row"
        text = BEARING.format(
            model=model, arrangement="preloaded" if paired else "single", friction=friction
        )
        Path(f"models/{model}.toml").write_text(text + "\n[pair]\npreload_n = 300\n" * paired)
    _calibrate()
    interrupter = Interrupter()
    _test("A1", "runs/aborted.h5", observer=interrupter, stop=interrupter.stop)
    _test("G1", "runs/good.h5", rig="calibrated-rig.toml")
    frictionrig.import_table(
        "examples/lot.csv", serial="0102", bearing="bearing.toml", out="runs/imported.h5"
    )
    frictionrig.fit(
        ["examples/references.csv", "runs/good.h5"], bearing="bearing.toml", out="fitted.toml"
    )
    _test("L1", "lot/L1.h5", lot="24-117", seed=1)
    _test("L2", "lot/L2.h5", lot="24-117", condition="tight")
    frictionrig.batch("lot", lot="24-117", retest={"L2": "the coupling slipped"}, operator="A")
    _test("L2", "lot/L2-again.h5", lot="24-117", seed=2)
    _test("L3", "lot/L3.h5", lot="24-117", condition="drag")
    for litter in [*Path().rglob("*.html"), *Path().rglob("*.lock")]:
        litter.unlink()


def _calibrate():
    loads = [0, 600, 1200, 1800, 2400, 1800, 1200, 600, 0]
    rows = (f"{load},{load / 600 + 1e-4 * (row % 3 - 1):.5f}\n" for row, load in enumerate(loads))
    Path("cell.csv").write_text("Load (N),Output (V)\n" + "".join(rows))
    frictionrig.calibrate(
        "cell.csv",
        reference="Load",
        reading="Output",
        out="cell.toml",
        serial="SIM-M1",
        standard="Made-up weights",
        standard_u_pct=0.05,
    )
    Path("tare.csv").write_text("Speed (rpm),Tare moment (N*mm)\n10,.3\n200,.33\n400,.4\n700,.44\n")
    frictionrig.tare("tare.csv", u_nmm=0.01, out="tare.toml")


def _test(serial, out, rig="simulated-rig.toml", condition="good", seed=0, **options):
    with frictionrig.simulate(condition=condition, seed=seed, rate_hz=100) as simulation:
        if rig == "calibrated-rig.toml":
            text = simulation.rig.read_text().split("\n", 1)[1]
            text = text.replace("scale = 600.0", 'certificate = "cell.toml"')
            Path(rig).write_text(f'tare = "tare.toml"\n{text}')
        frictionrig.run(
            rig=rig,
            bearing="bearing.toml",
            procedure="steps.toml",
            serial=serial,
            out=out,
            **options,
        )
