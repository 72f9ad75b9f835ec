import shutil

import pytest

import frictionrig
from daq.sim.rig import SimulatedRig
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from frictionrig.api.starting import EXAMPLES
from tests.frictionrig.console.desk import BEARING, Desk, stocked


@pytest.fixture
def data(tmp_path):
    return stocked(tmp_path / "data")


@pytest.fixture
def service(data):
    with frictionrig.serve(simulated=True, data=data, port=0) as running:
        yield running


@pytest.fixture
def desk(service):
    with Desk(service.url) as client:
        yield client


@pytest.fixture
def rig_file(tmp_path):
    """Where a test's own rig goes, with the bearing file beside it."""
    (tmp_path / "lab").mkdir()
    shutil.copy(EXAMPLES / BEARING, tmp_path / "lab")
    return tmp_path / "lab" / "rig.toml"


@pytest.fixture
def simulator(rig_file, request):
    """A rig that outlives the service. With no watchdog, only a command stops its motor."""
    bearing = simulated_bearing(read_bearing(EXAMPLES / BEARING))
    options = {"watchdog_s": 0, "limits": {"stale_s": 10}} | getattr(request, "param", {})
    with SimulatedRig(bearing, **options) as rig:
        rig.write_rig_file(rig_file)
        yield rig
