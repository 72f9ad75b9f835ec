import pytest

import frictionrig
from tests.frictionrig.console.desk import Desk


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A desk at a service that was started in an empty folder."""
    monkeypatch.chdir(tmp_path)
    with frictionrig.serve(port=0) as service, Desk(service.url) as desk:
        yield desk


def faults(desk, path, **body):
    response = desk.post(f"/api/setup/{path}", json=body)
    assert response.status_code == 422, response.text
    return response.json()["fields"]
