"""Lots taken through the HTTP API alone."""

import io
import re
import subprocess
import sys
from pathlib import Path

import pypdf
import pytest

import frictionrig
from daq.storage.runfile import read_run
from tests.experiments.lots.trays import BAD, BEARING_TEXT, Tray
from tests.frictionrig.console.desk import BEARING, Desk, run_path, stocked, until

MANUAL = Path(__file__).parents[3] / "docs" / "reference" / "http-api.md"


def test_a_lot_with_one_bad_bearing_and_a_stop(desk, data):
    lot_id = desk.open_lot("Партия/7", lot_size=3)
    serials = ["../АБ-1", "АБ-2-tight", "АБ-3"]
    first = desk.start(lot_id, serials[0], operator="Смена А", note="=1+1")
    assert desk.refusal("/api/runs", lot_id=lot_id, serial="other") == (409, "busy")
    assert desk.follow(first)["verdict"] == "pass"
    bad = desk.follow(desk.start(lot_id, serials[1]))
    assert (bad["verdict"], bad["max_deviation_pct"]) == ("fail", pytest.approx(30, abs=4))

    third = desk.start(lot_id, serials[2])
    desk.measuring(third)
    desk.submit("/api/stop")
    stopped = desk.follow(third)
    assert (stopped["status"], stopped["verdict"], stopped["resumable"]) == (
        "aborted",
        "invalid",
        True,
    )
    assert desk.follow(run_path(desk.submit(f"{third}/resume")))["verdict"] == "pass"
    assert desk.refusal(f"{third}/resume") == (409, "conflict")
    assert desk.refusal("/api/runs", lot_id=lot_id, serial="АБ-4") == (409, "conflict")

    lot = desk.read(f"/api/lots/{lot_id}")
    verdicts = {bearing["serial"]: bearing["verdict"] for bearing in lot["bearings"]}
    assert verdicts == dict(zip(serials, ["pass", "fail", "pass"], strict=True))
    assert (lot["verdict"], lot["simulated"]) == ("fail", True)
    offline = frictionrig.batch(data).to_dict()
    assert offline == {key: lot[key] for key in offline}

    header = read_run(data / desk.read(first)["id"]).header
    assert (header.serial, header.operator, header.note) == (serials[0], "Смена А", "=1+1")
    assert [path.name for path in data.parent.iterdir()] == ["data"]
    assert desk.get(f"{first}/file").content == (data / desk.read(first)["id"]).read_bytes()
    assert "SIMULATED" in desk.get(f"{first}/report.html").text
    assert 'type="fail"' in desk.get(f"/api/lots/{lot_id}/report.xml").text
    assert [run["serial"] for run in desk.read("/api/runs", search="аб FAIL")] == [serials[1]]
    assert desk.read("/api/lots", search="аб-3")[0]["runs"] == {"pass": 2, "fail": 1, "invalid": 1}
    assert desk.read("/api/lots", search="nothing") == []


def test_the_manual_s_script_accepts_a_lot(service, tmp_path):
    script = tmp_path / "accept_lot.py"
    script.write_text(re.search(r"```py\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1])
    command = [sys.executable, "-Xutf8", script, service.url, "L1", BEARING, "brief.toml", "Ж1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stdout) == (0, "Ж1 pass\npass 1 of 1 passed.\n"), done.stderr
    assert "PASS" in pypdf.PdfReader(tmp_path / "certificate.pdf").pages[0].extract_text()


def test_a_fail_is_retested_only_with_a_reason_and_a_wrong_scan_is_withdrawn(desk, data):
    tray = Tray(data)
    tray.add("S1", BAD, simulated=True)
    tray.add("S!", status="aborted", simulated=True)
    lot_id = desk.open_lot()
    for reason in (None, "s1"):  # a second scan is no reason
        refusal = desk.refusal("/api/runs", lot_id=lot_id, serial="S1", retest_reason=reason)
        assert refusal == (409, "needs_retest_reason")
    withdraw = f"/api/lots/{lot_id}/withdraw"
    assert desk.refusal(withdraw, serial="S1", reason="unwanted") == (422, "bad_input")
    assert desk.submit(withdraw, serial="S!", reason="wrong scan")["tested"] == 1
    desk.start(lot_id, "S1", retest_reason="dirt", operator="QA-7")
    failed = desk.read(f"/api/lots/{lot_id}")["bearings"][0]["history"][0]
    assert (failed["retest_reason"], failed["retest_operator"]) == ("dirt", "QA-7")


def test_a_wrong_scan_is_corrected_and_the_lot_released_and_certified(desk, data):
    tray = Tray(data)
    runs = [tray.add(serial, simulated=True) for serial in ("S1", "WRONG")]
    path = f"/api/lots/{desk.open_lot(lot_size=2)}"
    correct, sealed = f"/api/runs/{runs[1].name}/correct", runs[1].read_bytes()
    nameless = desk.post(f"{path}/release", json={}).json()
    assert (nameless["remedy"]["option"], "--" in nameless["message"]) == ("operator", False)
    assert desk.submit(f"{path}/release", operator="QE-2")["release"]["operator"] == "QE-2"
    first = desk.submit(f"{path}/certificate", operator="QE-2")["certificate"]["number"]

    assert (
        desk.submit(correct, serial="S2", reason="wrong label", operator="QE-2")["serial"] == "S2"
    )
    lot = desk.read(path)
    assert [bearing["serial"] for bearing in lot["bearings"]] == ["S1", "S2"]
    assert (lot["release"], lot["certificate"], runs[1].read_bytes()) == (None, None, sealed)
    assert desk.refusal(f"{path}/certificate", operator="QE-2") == (422, "bad_input")  # no reason
    second = desk.submit(f"{path}/certificate", operator="QE-2", reason="corrected")["certificate"]
    pages = pypdf.PdfReader(io.BytesIO(desk.get(f"{path}/report.pdf").content)).pages
    printed = "".join(page.extract_text() for page in pages)
    assert second["replaces"] == first and second["number"] in printed


def test_a_bearing_that_failed_in_another_lot_is_tested_only_with_a_reason(desk, data):
    Tray(data).add("S1", BAD, simulated=True)
    lot_id = desk.open_lot("L2", lot_size=1)
    refusal = desk.post("/api/runs", json={"lot_id": lot_id, "serial": "s1"}).json()
    assert (refusal["error"], "failed in lot L1" in refusal["message"]) == (
        "needs_retest_reason",
        True,
    )
    run = desk.follow(desk.start(lot_id, "S1", retest_reason="washed", operator="QA-7"))
    assert run["verdict"] == desk.read(f"/api/lots/{lot_id}")["verdict"] == "pass"
    until((data / run["id"]).with_suffix(".html").exists)


def test_no_reply_or_report_names_a_flag(desk, data):
    tray = Tray(data)
    tray.add("S1", BAD, simulated=True, lot="L0")
    tray.add("S1", simulated=True)
    assert " --retest" in str(frictionrig.batch(data, lot="L1").to_dict())
    lot = f"/api/lots/{desk.open_lot()}"
    for end in ("", "/report.html", "/report.json", "/report.xml"):
        response = desk.get(lot + end)
        assert response.is_success and not re.search(r" --[a-z]+[ .]", response.text), end


def test_production_waits_for_the_check_standard(simulator, rig_file, data):
    stocked(rig_file.parent)
    table = f'serial = "KEPT"\nbearing = "{BEARING}"\nprocedure = "brief.toml"\ninterval_h = 8'
    rig_file.write_text(f"{rig_file.read_text()}\n[check_standard]\n{table}\n")
    with frictionrig.serve(rig=rig_file, data=data, port=0) as service, Desk(service.url) as desk:
        assert desk.read("/api/state")["check_standard"]["waiting"]
        assert "Production waits" in desk.follow(desk.start(desk.open_lot(), "S1"))["error"]
        job = desk.follow(f"/api/jobs/{desk.submit('/api/check-standard')['id']}")
        assert job["result"]["verdict"] == "pass"
        assert desk.read("/api/state")["check_standard"]["waiting"] is None


def test_a_lot_keeps_its_terms(desk, data):
    lot_id = desk.open_lot(lot_size=50, aql=6.5)
    other = desk.open_lot("L2")
    assert desk.read("/api/state")["lot_id"] == other
    assert desk.open_lot("l1", lot_size=50, aql=6.5) == desk.read("/api/state")["lot_id"] == lot_id
    terms = {"lot": "L1", "bearing": BEARING, "procedure": "brief.toml", "lot_size": 50}
    assert desk.refusal("/api/lots", **terms, aql=4.0) == (409, "conflict")
    (data / "brief.toml").write_text("loads_n = [1]\nspeed_rpm = 60")
    assert desk.refusal("/api/lots", **terms, aql=6.5) == (409, "conflict")
    assert desk.submit(f"/api/lots/{lot_id}/continue")["setup"]["loads_n"] == [1000]

    Tray(data).add("S1", simulated=True)
    assert frictionrig.batch(data).more_to_test == 7
    assert "opened with another plan" in " ".join(frictionrig.batch(data, lot_size=1).notes)


@pytest.mark.parametrize(
    ("earlier", "words"),
    [
        ({}, "is real, and this rig is simulated"),
        ({"simulated": True, "bearing": BEARING_TEXT.replace("= 38", "= 30")}, "bearing types"),
    ],
)
def test_a_lot_is_not_opened_over_runs_of_another_kind(desk, data, earlier, words):
    Tray(data).add("S1", **earlier)
    terms = {"lot": "L1", "bearing": BEARING, "procedure": "brief.toml"}
    assert words in desk.post("/api/lots", json=terms).json()["message"]
    assert desk.read("/api/state")["lot_id"] is None


def test_a_file_damaged_after_it_was_judged_bars_the_lot(desk, data):
    path = Tray(data).add("S1", simulated=True)
    lot_id = desk.open_lot()
    assert desk.read(f"/api/lots/{lot_id}")["verdict"] == "pass"
    path.write_bytes(path.read_bytes()[:-100])
    assert desk.read(f"/api/lots/{lot_id}")["verdict"] == "invalid"
    assert desk.read(f"/api/runs/{path.name}")["state"] == "error"


def test_a_procedure_that_the_rig_refuses_is_named_and_frees_the_rig(desk, data):
    (data / "fast.toml").write_text("loads_n = [500]\nspeed_rpm = 9000")
    (data / "typo.toml").write_text("loads_n = [500]\nspeed_rmp = 60")
    assert "typo.toml: unknown key speed_rmp" in desk.read("/api/choices")["faults"][0]
    lot_id = desk.open_lot(procedure="fast.toml")
    for _ in range(2):
        run = desk.follow(desk.start(lot_id, "S1"))
        assert (run["state"], run["verdict"]) == ("error", None)
        assert run["error"].startswith("fast.toml: at 500 N and 9000 rpm")
    assert desk.read("/api/runs") == []


def test_an_unplugged_instrument_shows_between_tests_and_comes_back(simulator, rig_file, data):
    def gauge():
        return next(it for it in desk.read("/api/state")["instruments"] if it["name"] == "gauge")

    with frictionrig.serve(rig=rig_file, data=data, port=0) as service, Desk(service.url) as desk:
        until(lambda: gauge()["state"] == "connected")
        simulator.machine.push(700)
        until(lambda: any(abs((it["value"] or 0) - 700) < 10 for it in desk.read("/api/live")))
        simulator.inject("unplug", "gauge", seconds=1.5)
        until(lambda: gauge()["state"] in ("reconnecting", "failed"))
        until(lambda: gauge()["state"] == "connected")


def test_openapi_describes_each_route_with_the_keys_that_it_gives(desk, data):
    run = Tray(data).add("S1", simulated=True)
    lot_id = desk.open_lot(lot_size=5)
    spec = desk.read("/openapi.json")
    routes = {f"{method} {path}" for path, methods in spec["paths"].items() for method in methods}
    assert {"post /api/runs", "post /api/stop", "post /api/runs/{run_id}/answer"} <= routes

    def check(value, schema):
        if "$ref" in schema:
            schema = spec["components"]["schemas"][schema["$ref"].rsplit("/")[-1]]
        if "anyOf" in schema and value is not None:
            check(value, schema["anyOf"][0])
        elif isinstance(value, list):
            for item in value:
                check(item, schema["items"])
        elif "properties" in schema:
            assert list(value) == list(schema["properties"])
            for key, item in value.items():
                check(item, schema["properties"][key])

    for path in ("state", "live", "choices", "lots", "lots/{lot_id}", "runs", "runs/{run_id}"):
        content = spec["paths"][f"/api/{path}"]["get"]["responses"]["200"]["content"]
        value = desk.read("/api/" + path.format(lot_id=lot_id, run_id=run.name))
        check(value, content["application/json"]["schema"])
