"""Every request here goes to the test's own server, on loopback."""

import os
import re
import socket
from collections import defaultdict
from unittest import mock

import pytest

import frictionrig as api
from experiments.records.index import INDEX_NAME
from frictionrig.console.web.access import Access
from tests.command import frictionrig
from tests.experiments.lots.trays import BEARING_TEXT, Tray
from tests.frictionrig.console.desk import BEARING, Desk, stocked

TOKEN = "a-token-for-the-tests"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """A service with one lot and one run, and beside its folder a run and a bearing file."""
    outside = tmp_path_factory.mktemp("outside")
    data = stocked(outside / "data")
    Tray(data).add("S1", simulated=True)
    secret = Tray(outside).add("SECRET", simulated=True, issue=False)
    (outside / "secret.toml").write_text(BEARING_TEXT, encoding="utf-8")
    if os.name == "posix":  # Windows lets few users make links
        (data / "link.h5").symlink_to(secret)
        (data / "link.toml").symlink_to(outside / "secret.toml")
    with api.serve(simulated=True, data=data, port=0) as service, Desk(service.url) as desk:
        desk.lot_id, desk.data = desk.open_lot(), data
        yield desk


def test_it_listens_on_loopback(shop):
    assert shop.base_url.host == "127.0.0.1"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--host", "0.0.0.0"], "Set a token"),
        (["--host", "::"], "Set a token"),
        (["--host", ""], "Set a token"),
        (["--host", "localhost.example"], "Set a token"),
        (["--host", "0.0.0.0", "--token", "short"], "16 or more"),
        (["--rig", "rig.toml"], "both asked for"),
    ],
)
def test_an_unsafe_start_is_refused_before_anything_listens(arguments, words, data, monkeypatch):
    monkeypatch.delenv("FRICTIONRIG_TOKEN", raising=False)
    with mock.patch.object(socket, "create_server", side_effect=AssertionError) as made:
        outcome = frictionrig("serve", "--simulated", "--data", data, *arguments)
    assert (outcome.code, made.called) == (2, False)
    assert words in outcome.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "other.example@localhost"},
    ],
    ids=str,
)
def test_another_site_can_neither_start_a_run_nor_read(shop, headers):
    body = {"lot_id": shop.lot_id, "serial": "X"}
    assert shop.post("/api/runs", json=body, headers=headers).status_code == 403
    assert shop.get("/api/runs", headers=headers).status_code == 403
    assert shop.read("/api/state")["run"] is None


def test_the_page_s_own_origin_is_let_in_and_the_page_cannot_be_framed(shop):
    here = f"localhost:{shop.base_url.port}"
    assert shop.post("/api/stop", headers={"Host": here, "Origin": f"http://{here}"}).is_success
    assert "frame-ancestors 'none'" in shop.get("/").headers["Content-Security-Policy"]
    assert [shop.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]


def test_which_names_a_service_on_another_address_answers_to():
    access = Access("rig.example", TOKEN)  # only the rule: nothing listens
    known = ["rig.example:8750", "192.0.2.1", "[2001:db8::1]:80", socket.gethostname(), "localhost"]
    assert all(map(access.knows, known))
    assert not any(map(access.knows, ["other.example", "rig.example.other.example", ""]))


def test_with_a_token_every_route_needs_it(data):
    with api.serve(simulated=True, data=data, port=0, token=TOKEN) as it, Desk(it.url) as desk:
        bearer = {"Authorization": f"Bearer {TOKEN}"}
        paths = desk.get("/openapi.json", headers=bearer).json()["paths"]
        wrong = {"Authorization": f"Bearer {TOKEN}x"}, {"Cookie": "frictionrig_session="}, {}
        for path, methods in paths.items():
            for method in methods:
                assert {desk.request(method, path, headers=h).status_code for h in wrong} == {401}
        assert desk.get("/").status_code == 200
        cookie = desk.post("/api/session", headers=bearer).headers["Set-Cookie"]
        assert "HttpOnly" in cookie and "SameSite=strict" in cookie and TOKEN not in cookie
        assert desk.get("/api/state").status_code == 200


def test_no_get_changes_anything(shop):
    def everything():
        files = {
            path: (path.stat().st_mtime_ns, path.stat().st_size) for path in shop.data.iterdir()
        }
        files.pop(shop.data / INDEX_NAME, None)  # a cache
        state = shop.read("/api/state")
        return files, state["run"], state["lot_id"]

    before = everything()
    for path, methods in shop.read("/openapi.json")["paths"].items():
        names = defaultdict(lambda: "unknown", lot_id=shop.lot_id, run_id="run0.h5", form="xlsx")
        address = path.format_map(names)
        response = shop.get(address, params={"lot_size": 5, "serial": "X", "lot_id": shop.lot_id})
        is_the_lot_s = re.fullmatch(r"/api/(state|live|choices|plan|(lots|runs)(/.*)?)", path)
        answers = {200} if is_the_lot_s else {200, 404, 409, 422}
        assert response.status_code in (answers if "get" in methods else {404, 405}), address
    assert everything() == before


def test_no_request_reaches_a_file_outside_the_data_folder(shop):
    outside = shop.data.parent
    for name in ("link.h5", "..%2Frun0.h5", "..%5Crun0.h5", "%2E%2E/run0.h5", outside / "run0.h5"):
        for end in ("", "/file", "/report.html"):
            assert shop.get(f"/api/runs/{name}{end}").status_code == 404
    for path in ("/static/..%2Fapp.py", "/static/%2E%2E/app.py", "/api/runs/records.jsonl/file"):
        assert shop.get(path).status_code == 404
    assert [run["serial"] for run in shop.read("/api/runs")] == ["S1"]
    for name in ("../secret.toml", str(outside / "secret.toml"), "link.toml"):
        response = shop.post(
            "/api/lots", json={"lot": "L9", "bearing": name, "procedure": "two.toml"}
        )
        assert response.json()["message"] == f"There is no file {name} in the data folder."


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ('{"serial": " "}', 422, "serial: String should have at least 1"),
        ('{"serial": "A\\u0000B"}', 422, "cannot be printed"),
        ('{"serial": "\\ud800"}', 422, "serial"),
        ('{"serial": 12}', 422, "serial: Input should be a valid string"),
        ('{"serial": "A", "serail": "A"}', 422, "serail"),
        ('{"serial": "A", "note": "\\u001b"}', 422, "note must be printable"),
        (f'{{"serial": "{"A" * 201}"}}', 422, "at most 200"),
        ('{"serial": "A",}', 422, "JSON"),
        (f'{{"serial": "{"A" * 70_000}"}}', 413, "65536"),
    ],
    ids=range(9),
)
def test_a_bad_request_gets_one_clear_message(shop, content, status, words):
    content = f'{{"lot_id": "{shop.lot_id}", {content[1:]}'
    response = shop.post("/api/runs", content=content, headers={"Content-Type": "application/json"})
    assert (response.status_code, words in response.json()["message"]) == (status, True), (
        response.text
    )
    assert shop.read("/api/state")["run"] is None


def test_a_lot_that_cannot_be_tested_is_not_opened(shop):
    terms = {"lot": "L9", "bearing": BEARING, "procedure": "brief.toml"}
    for change in (
        {"aql": 1.0},
        {"lot_size": 0},
        {"bearing": "brief.toml"},
        {"procedure": BEARING},
    ):
        assert shop.refusal("/api/lots", **terms | change) == (422, "bad_input")
    assert shop.refusal("/api/runs", lot_id="L9", serial="X") == (404, "not_found")
    assert [lot["lot"] for lot in shop.read("/api/lots")] == ["L1"]
