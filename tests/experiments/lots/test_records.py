import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from daq.errors import RigError
from experiments.lots.records import RECORDS_NAME, RetestRecord, append_record, read_records


def retest(reason):
    return RetestRecord(digest="d", serial="S1", reason=reason)


def reasons(folder):
    records = read_records(folder)
    return [record.reason for record in records.retests], records.faults


def test_records_of_format_1_are_still_read():
    records = read_records(Path(__file__).with_name("format-1"))
    assert records.faults == ()
    assert [(it.serial, it.verdict) for it in records.verdicts] == [("АБ-1", "fail")]
    assert records.retests[0].reason == "Муфта проскальзывала"
    assert records.withdrawals[0].reason == "wrong scan"
    assert records.lots[0].sampling == {"lot_size": 50, "aql": 6.5}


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
    newer = json.dumps({"format_version": 2})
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
