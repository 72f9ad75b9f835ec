import hashlib
import itertools
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from daq.errors import RigError
from daq.storage.folders import RECORDS_NAME
from experiments.records.chain import append_record, each_line
from experiments.records.kinds import RetestRecord
from tests.command import frictionrig
from tests.records import record_faults, recorded


def retest(reason):
    return RetestRecord(digest="d", serial="S1", reason=reason)


def reasons(folder):
    return [record.reason for record in recorded(folder, "retest")], record_faults(folder)


def test_records_of_format_1_are_still_read():
    folder = Path(__file__).with_name("format-1")
    assert record_faults(folder) == ()
    assert [(it.serial, it.verdict) for it in recorded(folder)] == [("АБ-1", "fail")]
    assert recorded(folder, "retest")[0].reason == "Муфта проскальзывала"
    assert recorded(folder, "withdrawal")[0].reason == "wrong scan"
    assert recorded(folder, "lot")[0].sampling == {"lot_size": 50, "aql": 6.5}


def test_a_line_cut_short_by_a_crash_costs_no_other(tmp_path):
    append_record(tmp_path, retest("first"))
    path = tmp_path / RECORDS_NAME
    path.write_bytes(path.read_bytes() + path.read_bytes()[:50])
    assert reasons(tmp_path) == (["first"], ())
    append_record(tmp_path, retest("second"))
    assert reasons(tmp_path) == (["first", "second"], ())


def test_an_edited_line_or_a_newer_format_is_a_fault(tmp_path):
    append_record(tmp_path, retest("first"))
    path = tmp_path / RECORDS_NAME
    newer = json.dumps({"format_version": 3})
    path.write_text(path.read_text().replace("first", "other") + newer + "\n")
    found, faults = reasons(tmp_path)
    assert found == []
    assert "line 1: damaged" in faults[0]
    assert "line 2: written by a newer" in faults[1]


def test_notepad_s_saving_does_no_harm(tmp_path):
    append_record(tmp_path, retest("first"))
    path = tmp_path / RECORDS_NAME
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert reasons(tmp_path) == (["first"], ())


def test_writers_at_once_lose_nothing(tmp_path):
    wanted = [f"{number:02}" * 5000 for number in range(12)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda reason: append_record(tmp_path, retest(reason)), wanted))
    found, faults = reasons(tmp_path)
    assert (sorted(found), faults) == (wanted, ())


def test_a_record_that_cannot_be_stored_is_an_error(tmp_path):
    (tmp_path / RECORDS_NAME).mkdir()
    with pytest.raises(RigError, match="cannot store the retest record"):
        append_record(tmp_path, retest("lost"))


@pytest.fixture
def lines(tmp_path):
    """Four lines of the first release, and three chained on to them."""
    shutil.copy(Path(__file__).with_name("format-1") / RECORDS_NAME, tmp_path)
    for reason in ("one", "two", "three"):
        append_record(tmp_path, retest(reason))
    return (tmp_path / RECORDS_NAME).read_bytes().splitlines(keepends=True)


def verified(folder, lines, *options):
    (folder / RECORDS_NAME).write_bytes(b"".join(lines))
    return frictionrig("verify", folder, "--json", *options)


def resealed(line):
    """Changed by someone who knows how a line's own check is made."""
    body = json.loads(line) | {"reason": "other"}
    del body["sha256"]
    check = hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
    return json.dumps(body | {"sha256": check}).encode() + b"\n"


def test_any_line_that_is_changed_removed_added_or_moved_is_found(tmp_path, lines):
    assert verified(tmp_path, lines).code == 0
    edits = []
    for at, line in enumerate(lines):
        edits.append([*lines[:at], line.replace(b'"utc": "2', b'"utc": "1'), *lines[at + 1 :]])
        edits.append([*lines[:at], line, *lines[at:]])
    for at, line in enumerate(lines[:-1]):
        edits.append([*lines[:at], *lines[at + 1 :]])
        edits.append([*lines[:at], line[:40] + b" #torn\n", *lines[at + 1 :]])
    edits.append([*lines[:-1], lines[-1].replace(b"three", b"other").rstrip()])
    edits.append([line.replace(b"\n", b"\r") for line in lines])
    edits.append([*lines[:5], resealed(lines[5]), lines[6]])
    for first, second in itertools.combinations(range(len(lines)), 2):
        edits.append(moved := list(lines))
        moved[first], moved[second] = lines[second], lines[first]
    for edited in edits:
        outcome = verified(tmp_path, edited)
        assert (outcome.code, outcome.json["intact"]) == (4, False)


def test_a_head_that_was_kept_shows_a_cut_tail(tmp_path, lines):
    head = verified(tmp_path, lines[:6]).json["records"][0]["head"]
    assert verified(tmp_path, lines, "--head", head[:16].upper()).code == 0
    assert verified(tmp_path, lines[:5]).code == 0
    for cut in (lines[:5], [], [*lines[:5], resealed(lines[5])]):
        assert verified(tmp_path, cut, "--head", head).code == 4
    assert verified(tmp_path, lines, "--head", head[:4]).code == 2


def test_a_line_that_the_first_release_appends_later_joins_the_chain(tmp_path, lines):
    assert verified(tmp_path, [*lines, lines[1]]).code == 0
    append_record(tmp_path, retest("four"))
    *before, _, last = (tmp_path / RECORDS_NAME).read_bytes().splitlines(keepends=True)
    assert record_faults(tmp_path) == ()
    assert verified(tmp_path, [*before, last]).code == 4


def test_a_crash_at_any_byte_of_a_line_leaves_a_sound_chain(tmp_path, lines):
    for kept in (*range(1, len(lines[-1]), 37), len(lines[-1]) - 1):
        (tmp_path / RECORDS_NAME).write_bytes(b"".join([*lines[:-1], lines[-1][:kept]]))
        append_record(tmp_path, retest("after"))
        assert not any(line.fault for line in each_line(tmp_path))


def test_processes_that_append_at_once_make_one_chain(tmp_path):
    program = """
import sys, pathlib
from experiments.records.chain import append_record
from experiments.records.kinds import RetestRecord
print(flush=True), input()
for n in range(25):
    append_record(pathlib.Path(sys.argv[1]), RetestRecord(digest="d", serial="S", reason=str(n)))
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) for _ in "ab"]
    for writer in writers:
        writer.stdout.readline()
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda writer: writer.communicate(b"\n"), writers))
    found, faults = reasons(tmp_path)
    assert (sorted(map(int, found)), faults) == (sorted([*range(25)] * 2), ())


def test_records_of_format_2_still_release_their_lot(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "runs")
    lot = frictionrig("batch", folder, "--json").json
    assert (lot["verdict"], [it["serial"] for it in lot["bearings"]]) == ("pass", ["АБ-1", "АБ-2"])
    assert (lot["release"]["operator"], lot["certificate"]["reason"]) == ("Quality", "lost")
    last = json.loads((folder / RECORDS_NAME).read_bytes().splitlines()[-1])
    assert frictionrig("verify", folder, "--head", last["sha256"]).code == 0
