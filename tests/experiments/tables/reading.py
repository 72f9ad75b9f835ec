"""What the tests of tables ask of a file."""

import pytest

from calibration.errors import InputError
from daq.storage.events import TableRead
from experiments.inputs.loading import load_runs
from experiments.tables.options import TableOptions


def only_run(path, **options):
    (run,) = load_runs(path, TableOptions(**options))
    return run


def points(path, **options):
    """The loads in N and then the moments in N*mm."""
    channels = only_run(path, **options).channels
    return pytest.approx([*channels["load"].values, *channels["moment"].values], rel=1e-12)


def notes(path, **options):
    return " ".join(only_run(path, **options).events_of(TableRead)[0].notes)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        load_runs(path, TableOptions(**options))
    return str(caught.value)
