"""A client of the HTTP API, and what the console's tests share."""

from functools import partial
from urllib.parse import quote

import httpx

from tests.waiting import eventually

PATIENCE_S = 90
BEARING = "cageless-pair.toml"
# Short, with many retries, since a busy machine starves the simulator.
SHARED = "speed_rpm = 900\nrevolutions = 12\ndirections = 'forward'\nzero_s = 0.2\nretries = 10\n"
PROCEDURES = {
    "brief.toml": "loads_n = [1000]",
    "two.toml": "loads_n = [500, 2000]",
    # Its second step outlasts any test.
    "endless.toml": "steps = [{load_n = 500}, {load_n = 1000, speed_rpm = 2}]",
}


def stocked(folder):
    folder.mkdir(exist_ok=True)
    for name, text in PROCEDURES.items():
        (folder / name).write_text(SHARED + text)
    return folder


until = partial(eventually, patience_s=PATIENCE_S, pause_s=0.03)


class Desk(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=url, timeout=PATIENCE_S, trust_env=False)

    def read(self, path, **query):
        response = self.get(path, params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def submit(self, path, **body):
        response = self.post(path, json=body)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def refusal(self, path, **body):
        response = self.post(path, json=body)
        assert response.is_error, response.text
        return response.status_code, response.json()["error"]

    def open_lot(self, lot="L1", procedure="brief.toml", **plan):
        return self.submit("/api/lots", lot=lot, bearing=BEARING, procedure=procedure, **plan)["id"]

    def start(self, lot_id, serial, **more):
        return run_path(self.submit("/api/runs", lot_id=lot_id, serial=serial, **more))

    def follow(self, path):
        """The run at its next prompt, or at its end."""
        return until(lambda: (run := self.read(path, wait_s=30))["state"] != "running" and run)

    def measuring(self, path, step=0):
        def is_there():
            run = self.read(path)
            assert run["state"] == "running", run
            progress = run["progress"] or {}
            return (progress.get("phase"), progress.get("step")) == ("measuring", step)

        until(is_there)


def run_path(run):
    return f"/api/runs/{quote(run['id'])}"
