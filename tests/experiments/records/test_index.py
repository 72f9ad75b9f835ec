"""The index answers as the files would, whatever happens to them or to it."""

import shutil
import sqlite3
from datetime import timedelta

import pytest

from daq.storage.folders import RECORDS_NAME
from experiments.records import describing, search
from experiments.records import index as module
from experiments.records.index import INDEX_NAME, Index
from tests.experiments.lots.trays import BAD, START, Tray
from tests.waiting import eventually


def serials(index, **query):
    return [run.serial for run in index.runs(**query)]


def settled(folder):
    """An index whose files are old enough for their stamps to be believed."""
    index = Index(folder)

    def is_settled():
        with index.current(thorough=True) as listing:
            return None not in {*listing.files.values(), *listing.watched.values()}

    eventually(is_settled)
    return index


def test_queries(tray):
    tray.add("Ab 1", BAD)
    tray.add("ab  2", lot="Партия")
    tray.add("AB 1", lot=None, issue=False)
    index = Index(tray.folder)
    assert serials(index) == ["AB 1", "ab  2", "Ab 1"]
    assert serials(index, limit=1) == serials(index, lot="") == ["AB 1"]
    assert serials(index, unjudged=True) == ["AB 1"]
    assert serials(index, lot="ПАРТИЯ") == serials(index, search="парт pass") == ["ab  2"]
    assert serials(index, serials=["ab 1"], search="%") == []
    later = START + timedelta(minutes=5)
    assert serials(index, serials=["ab 1"], since=later) == ["AB 1"]
    assert serials(index, until=later) == ["Ab 1"]
    assert serials(index, bearing="another") == []
    assert len(index.runs(bearing=index.run("run0.h5").bearing)) == 3
    assert [(lot.lot, lot.runs) for lot in index.lots()] == [
        ("Партия", {"pass": 1}),
        ("L1", {"fail": 1}),
    ]
    assert [lot.lot for lot in index.lots("ab 2")] == ["Партия"]


@pytest.mark.parametrize("most_hits", [1, 500])
def test_a_search_finds_rare_and_common_words_and_new_runs(tray, monkeypatch, most_hits):
    monkeypatch.setattr(search, "MOST_HITS", most_hits)
    tray.fill(2)
    index = Index(tray.folder)
    assert serials(index, search="l1") == ["S2", "S1"]
    assert serials(index, search="s3") == serials(index, search="h5s2") == []
    tray.add("S3")
    assert serials(index, search="pass s3") == ["S3"]


def test_failures_are_found_in_any_lot_recorded_or_not_and_deleted_or_not(tray):
    tray.add("S1", BAD, lot="A").unlink()
    tray.add("S1", BAD, lot="B", issue=False)
    tray.add("S1", lot="C", issue=False)
    tray.add("S2", BAD)
    found = Index(tray.folder).failures(["s1"])
    assert [(run.lot, run.gone) for run in found] == [("B", False), ("A", True)]


@pytest.mark.parametrize("swept", [0, 300], ids=["a large folder", "a small one"])
def test_changes_by_hand_are_noticed(tray, tmp_path, monkeypatch, swept):
    monkeypatch.setattr(module, "ALWAYS_SWEPT_FILES", swept)
    first, second = tray.fill(2)
    other = Tray(tmp_path / "other").add("X", lot="L2")
    index = settled(tray.folder)
    revision = index.revision
    first.unlink()
    (tray.folder / "below").mkdir()
    shutil.copy(other, tray.folder / "below" / "added.h5")
    assert sorted(serials(index)) == ["S2", "X"]
    assert index.revision != revision
    index = settled(tray.folder)
    (tray.folder / RECORDS_NAME).write_bytes(b"")
    assert index.run(second.name).verdict is None
    settled(tray.folder)
    shutil.copy(other, second)
    assert serials(Index(tray.folder)) == ["X", "X"]


def test_a_stored_index_opens_no_run_again(tray, monkeypatch):
    tray.fill(2)
    settled(tray.folder)
    monkeypatch.setattr(describing, "read_run", None)
    assert serials(Index(tray.folder)) == ["S2", "S1"]


def test_a_damaged_or_edited_index_is_rebuilt(tray):
    tray.fill(2)
    settled(tray.folder)
    path = tray.folder / INDEX_NAME
    whole = path.read_bytes()
    database = sqlite3.connect(path)
    with database:
        assert database.execute("UPDATE runs SET lot = x'00'").rowcount == 2
    database.close()
    for damaged in (path.read_bytes(), b"", whole[:5000], whole.replace(b"l1", b"l2")):
        path.write_bytes(damaged)
        assert serials(Index(tray.folder), lot="L1") == ["S2", "S1"]


def test_an_index_that_cannot_be_stored_still_answers(tray):
    tray.fill(2)
    (tray.folder / INDEX_NAME).mkdir()
    assert serials(Index(tray.folder)) == ["S2", "S1"]
