import pytest

from tests.experiments.lots.trays import Tray


@pytest.fixture
def tray(tmp_path):
    return Tray(tmp_path / "runs")
