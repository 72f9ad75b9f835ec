import shutil

import pytest

import frictionrig
from daq.sim.rig import SimulatedRig
from experiments.procedure.simulation import simulated_bearing
from experiments.specification.bearing_file import read_bearing
from frictionrig.api.starting import EXAMPLES
from tests.conftest import skip_outside_ci
from tests.frictionrig.console.desk import BEARING, PATIENCE_S, Desk, stocked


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


@pytest.fixture(scope="module")
def browser():
    from tests.frictionrig.console.browsing import expect, sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        skip_outside_ci("the console's browser tests need Chromium, which is not installed")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(1000 * PATIENCE_S)
    errors, addresses = [], []
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("request", lambda request: addresses.append(request.url))
    yield context.new_page()
    context.close()
    assert not errors
    assert all(address.startswith("http://127.0.0.1:") for address in addresses)
