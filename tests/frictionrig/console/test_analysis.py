"""Uploads and analyses, through the test's own server on loopback."""

import asyncio
import http.client
import json
import os
import shutil
import tempfile
import time
from contextlib import ExitStack, chdir, closing, contextmanager
from functools import partial
from unittest import mock

import h5py
import numpy as np
import pytest

import frictionrig
from daq.storage.run import BLOCK_SAMPLES, Channel, ChannelInfo
from frictionrig.api.starting import EXAMPLES
from frictionrig.console.analysis import analysis, uploads
from frictionrig.console.analysis.outline import outline
from frictionrig.console.service.refusal import Refusal
from tests.experiments.lots.trays import Tray
from tests.frictionrig.console.desk import BEARING, Desk

POINTS = b"Load (N),Moment (N*mm)\n500,30.4\n1000,65.5\n2000,141.0\n"


@contextmanager
def with_no_rig(data):
    shutil.copy(EXAMPLES / BEARING, data)
    with ExitStack() as held:
        with chdir(data):
            service = held.enter_context(frictionrig.serve(data=data, port=0))
        yield service


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    data, temporary = tmp_path_factory.mktemp("data"), tmp_path_factory.mktemp("temporary")
    tray = Tray(data)
    for number, off_pct in enumerate([1, 2, 1, 2, 1, 2, 1, 2, 11]):
        tray.add(f"S{number}", off_pct)
    with (
        with_no_rig(data) as service,
        Desk(service.url) as desk,
        mock.patch.object(tempfile, "tempdir", str(temporary)),
    ):
        desk.data, desk.uploaded = data, lambda: list(temporary.glob("frictionrig-*/*"))
        yield desk
    assert not list(temporary.glob("frictionrig-*"))


def compare(desk, content, name="a.csv", **query):
    query = {"name": name, "bearing": BEARING} | query
    return desk.post("/api/compare", params=query, content=content)


@pytest.mark.parametrize(
    "case",
    ["files/overflow-mark-spare-a.asc", "files/foreign-hdf5-a.h5", "verdicts/bad-ramps.csv"],
)
def test_an_upload_gets_what_the_command_gives(lab, shared_data, case):
    file = shared_data.parent / "cases" / case
    cases = json.loads(file.with_name("expected.json").read_text("utf-8"))
    found = compare(lab, file.read_bytes(), file.name).json()
    assert found["verdict"] in next(it["allowed"] for it in cases if it["file"] == file.name)
    assert " --" not in json.dumps(found)
    assert found == frictionrig.compare(file, bearing=EXAMPLES / BEARING).to_dict(flags=False)


def test_a_run_brings_its_own_bearing_and_nothing_of_it_stays(lab):
    before = sorted(lab.data.rglob("*")), lab.uploaded()
    found = compare(lab, (lab.data / "run0.h5").read_bytes(), "x.csv", bearing="").json()
    assert (found["serial"], found["max_deviation_pct"]) == ("S0", pytest.approx(1))
    assert (sorted(lab.data.rglob("*")), lab.uploaded()) == before


def test_each_question_is_answered_by_an_option(lab):
    table = b"Serial,Load (N),Torque,Moment\nA,500,30.4,9\nA,1000,65.5,9\nB,500,44,9\nB,1000,95,9\n"
    answers = {"column": "moment=Torque", "unit": "Torque=N*mm", "serial": "B"}
    given = {"bearing": ""}
    for option, answer in (answers | {"bearing": BEARING}).items():
        refusal = compare(lab, table, "пробы.csv", **given).json()
        assert refusal["remedy"]["option"] == option
        assert option == "bearing" or answer in refusal["remedy"]["choices"]
        assert refusal["message"].startswith("пробы.csv") and "--" not in refusal["message"]
        given[option] = answer
    assert compare(lab, table, **given).json()["verdict"] == "fail"


def test_a_name_only_labels(lab):
    run = lab.data / "run0.h5"
    for name, label in ((str(run), "run0.h5"), ('..\\"a\0\n.h5', '"a.h5'), ("..", "upload")):
        assert compare(lab, POINTS, name).json()["serial"] == label.removesuffix(".h5")
        for content in (b"no table", run.read_bytes()[:3000], b""):
            refusal = compare(lab, content, name)
            assert refusal.status_code == 422
            assert refusal.json()["message"].startswith(label)
            assert "frictionrig-uploads" not in refusal.text
    for query in ({"bearing": str(EXAMPLES / BEARING)}, {"rmp": 2}, {"rpm": -1}, {"unit": "N"}):
        assert compare(lab, POINTS, **query).status_code == 422


@pytest.mark.parametrize("way", ["link", "stored in another file"])
def test_an_uploaded_run_leads_to_no_other_file(lab, tmp_path, way):
    path, other = shutil.copy(lab.data / "run0.h5", tmp_path), str(lab.data / "run0.h5")
    with h5py.File(path, "r+") as file:
        if way == "link":
            file["more"] = h5py.ExternalLink(other, "/channels")
        else:
            file.create_dataset("more", (3,), "f8", external=[(other, 0, 24)])
    assert way in compare(lab, (tmp_path / "run0.h5").read_bytes()).json()["message"]


def test_too_much_is_refused_before_it_has_all_arrived(lab, monkeypatch):
    def status(header, value, start):
        with closing(http.client.HTTPConnection("127.0.0.1", lab.base_url.port, 60)) as sender:
            sender.putrequest("POST", "/api/compare")
            sender.putheader(header, value)
            sender.endheaders(start)
            return sender.getresponse().status

    before = lab.uploaded()
    assert status("Content-Length", uploads.MAX_UPLOAD_BYTES + 1, b"1") == 413
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 100)
    assert status("Transfer-Encoding", "chunked", b"ff\r\n" + b"1" * 255 + b"\r\n") == 413
    monkeypatch.setattr(uploads, "SILENCE_S", 0.1)
    assert status("Content-Length", 50, b"1") == 422
    monkeypatch.undo()
    assert compare(lab, iter([POINTS[:9], POINTS[9:]])).json()["verdict"] == "pass"
    assert lab.uploaded() == before


def test_the_oldest_upload_makes_room(lab, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_KEPT", 1)
    ids = [lab.post("/api/analysis/uploads", content=POINTS).json()["id"] for _ in range(2)]
    answers = [lab.get(f"/api/analysis/uploads/{each}/preview") for each in ids]
    assert [each.status_code for each in answers] == [404, 200]
    assert (answers[1].json()["rows"][0], len(lab.uploaded())) == (["500", "30.4"], 1)


def test_stored_runs_are_charted_in_time_order(lab):
    runs = [run["id"] for run in lab.read("/api/runs")]
    trend = lab.submit("/api/analysis/trend", runs=runs + runs)["result"]
    assert trend["centre_pct"] == pytest.approx(23 / 9)
    assert [(it["serial"], it["rule"]) for it in trend["signals"]] == [("S8", "beyond-limits")]
    assert lab.refusal("/api/analysis/overlay", runs=["../run0.h5"]) == (404, "not_found")
    refusal = lab.post("/api/analysis/gauge-study", json={"runs": runs[:1]}).json()
    assert refusal["message"] == "run8.h5 names no operator."


def test_work_that_hangs_or_crashes_costs_only_its_own_process(monkeypatch):
    async def work(it):
        assert await it.do(os.getpid) != os.getpid()
        if hasattr(os, "nice"):
            assert await it.do(partial(os.nice, 0)) == min(os.nice(0) + 5, 19)
        with pytest.raises(Refusal, match="broke down"):
            await it.do(partial(os._exit, 1))
        with monkeypatch.context() as patch, pytest.raises(Refusal, match="was stopped after"):
            patch.setattr(analysis, "TIME_LIMIT_S", 0.2)
            await it.do(partial(time.sleep, 3600))
        assert await it.do(partial(bytes, 2)) == b"\0\0"
        cut_short = [asyncio.create_task(it.do(partial(time.sleep, 3600))) for _ in range(2)]
        await asyncio.to_thread(it.close)
        for task in cut_short:
            with pytest.raises(Refusal, match="ending"):
                await task

    with closing(analysis.Analysis()) as it:
        asyncio.run(work(it))


@pytest.mark.parametrize("span", [(0, 700), (-5, 1e9), (262.0, 262.3), (10.001, 10.004), (-2, -1)])
def test_each_pixel_has_the_extremes_of_its_own_samples(span):
    random = np.random.default_rng(0)
    time_s = np.sort(random.uniform(0, 700, 2 * BLOCK_SAMPLES + 175_000))
    raw = random.normal(size=len(time_s))
    raw[random.integers(len(raw), size=20)] = np.nan
    found = outline(Channel(ChannelInfo("moment", "N*mm", scale=-2), time_s, raw), *span, 37)
    pixel = np.floor((time_s - span[0]) / (span[1] - span[0]) * 37)
    parts = [part for number in range(37) if len(part := -2 * raw[pixel == number])]
    assert found.low == [np.nanmin(part) for part in parts]
    assert found.high == [np.nanmax(part) for part in parts]
    assert found.unread == [np.isnan(part).any() for part in parts]
