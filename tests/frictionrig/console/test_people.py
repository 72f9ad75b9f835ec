"""Users and roles. Every request goes to the test's own server, on loopback."""

import re
import shutil
import ssl
import subprocess
from contextlib import contextmanager

import httpx
import pytest

import frictionrig
from calibration.errors import InputError
from daq.storage.runfile import read_run
from frictionrig.console.service import people
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.web.routing import router
from tests.conftest import skip_outside_ci
from tests.frictionrig.console.desk import Desk, stocked

TOKEN = "a-token-for-the-tests"
ENGINEER = {"name": "Инженер 1", "password": "engineer's words"}
OPERATOR = {"name": "Shift A", "password": "operator's words"}
# What an operator may change. Any other route that changes something is an engineer's.
OPERATORS = re.compile(
    r"/api/(session|logout|password|compare|lots|runs|lots/{lot_id}/(continue|withdraw)"
    r"|runs/{run_id}/(answer|resume)|jobs/{job_id}/answer|(analysis|check-standard)(/.*)?)"
)


@pytest.fixture(scope="module", autouse=True)
def _cheap_hashes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(people, "COST", (16, 8, 1))
        yield


@contextmanager
def signed_in(url, user):
    with Desk(url) as desk:
        desk.submit("/api/login", **user)
        yield desk


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    data = stocked(tmp_path_factory.mktemp("data"))
    with frictionrig.serve(simulated=True, data=data, port=0, token=TOKEN) as service:
        with Desk(service.url) as desk:
            desk.headers["Authorization"] = f"Bearer {TOKEN}"
            assert desk.submit("/api/users", **ENGINEER, role="operator")["role"] == "engineer"
            desk.submit("/api/users", **OPERATOR)
        yield service


def test_every_route_is_closed_to_those_below_its_role(lab):
    with Desk(lab.url) as stranger, signed_in(lab.url, OPERATOR) as operator:
        paths = operator.read("/openapi.json")["paths"]
        roles = {(way, path): it["x-role"] for path in paths for way, it in paths[path].items()}
        assert {path for (_, path), role in roles.items() if role == "anyone"} == {
            "/api/stop",
            "/api/login",
        }
        for (method, path), role in roles.items():
            if role != "anyone":
                assert stranger.request(method, path).json()["error"] == "needs_login", path
            if role == "engineer":
                assert operator.request(method, path).status_code == 403, path
            if role == "operator" and method != "get":
                assert OPERATORS.fullmatch(path), f"may an operator really {method} {path}?"
        assert stranger.get("/openapi.json").status_code == 401
        assert stranger.post("/api/stop").status_code == 202


def test_a_route_without_a_role_cannot_be_made():
    with pytest.raises(TypeError, match="@needs"):
        router().get("/forgotten")(lambda: None)


def test_a_record_names_the_user_whatever_name_is_sent(lab):
    with signed_in(lab.url, OPERATOR) as desk, Desk(lab.url) as script:
        script.headers["Authorization"] = f"Bearer {TOKEN}"
        lot_id = desk.open_lot(procedure="endless.toml")
        for client, name in ((desk, "Shift A"), (script, "Инженер 1 (by token)")):
            run = client.start(lot_id, "S1", operator="Инженер 1")
            client.measuring(run)
            httpx.post(f"{lab.url}/api/stop", trust_env=False)
            assert read_run(lab.data / client.follow(run)["id"]).header.operator == name


def test_sessions_end_with_the_user_the_password_or_the_sign_out(lab):
    temp = {"name": "Temp", "password": "for a short while"}
    with signed_in(lab.url, ENGINEER) as engineer:
        assert engineer.refusal("/api/users/remove", name="инженер 1") == (409, "conflict")
        assert engineer.refusal("/api/users/change", name="Инженер 1", role="operator")[0] == 409
        short = engineer.post("/api/users", json=temp | {"password": "short"}).json()
        assert list(short["fields"]) == ["password"]
        engineer.submit("/api/users", **temp)
        assert engineer.refusal("/api/users", **temp | {"name": "TEMP"})[0] == 422
        for client, path, body in (
            (None, "/api/logout", {}),
            (engineer, "/api/users/change", temp),
            (engineer, "/api/users/remove", {"name": "Temp"}),
        ):
            with signed_in(lab.url, temp) as desk:
                cookies = dict(desk.cookies)
                elsewhere = desk.post("/api/logout", headers={"Origin": "http://other.example"})
                assert (elsewhere.status_code, desk.read("/api/session")["name"]) == (403, "Temp")
                (client or desk).submit(path, **body)
                desk.cookies = cookies
                assert desk.get("/api/state").status_code == 401


def test_guessing_is_slowed_and_no_password_is_stored(tmp_path, monkeypatch):
    people.People(tmp_path).add("QE-2", "engineer", "the right words")
    stored = tmp_path / ".console" / "users.json"
    assert "right words" not in stored.read_text()
    known, clock = people.People(tmp_path), [0.0]
    monkeypatch.setattr(people, "monotonic", lambda: clock[0])
    guesses = 0
    for clock[0] in range(3600):
        with pytest.raises(Refusal) as refusal:
            known.check("qe-2", "wrong words", "127.0.0.2")
        guesses += refusal.value.cause == "needs_login"
    assert guesses < 15
    with pytest.raises(Refusal, match="Too many"):
        known.check("QE-2", "the right words", "127.0.0.2")
    assert known.check("QE-2", "the right words", "127.0.0.1").role == "engineer"
    stored.write_text("{")
    with pytest.raises(InputError, match="cannot be read"):
        people.People(tmp_path)


def test_it_serves_over_tls(data, tmp_path):
    if not shutil.which("openssl"):
        skip_outside_ci("making a certificate needs openssl")
    certificate, key = tmp_path / "rig.pem", tmp_path / "rig.key"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=rig"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    options = {"simulated": True, "data": data, "port": 0, "tls_cert": certificate}
    with pytest.raises(InputError, match="cannot be used for TLS"), frictionrig.serve(**options):
        pass
    trusting = ssl.create_default_context(cafile=certificate)
    with (
        frictionrig.serve(**options, tls_key=key) as service,
        httpx.Client(base_url=service.url, verify=trusting, trust_env=False) as client,
    ):
        added = client.post("/api/users", json=ENGINEER, headers={"Origin": service.url})
        assert service.url.startswith("https://") and "Secure" in added.headers["Set-Cookie"]
