"""The console in a real Chromium, worked as an operator would."""

import re
from datetime import UTC, datetime, timedelta

import pytest

import frictionrig
from calibration.issuing import certificate_text
from tests.experiments.lots.trays import Tray
from tests.frictionrig.console.browsing import expect
from tests.frictionrig.console.desk import Desk

TOKEN = "a-token-for-the-tests"
MARKUP = "<img src=x id=planted>"


def open_lot(page, name, procedure, size):
    page.locator("#operator").fill("QA-7")
    page.locator("#new-lot").get_by_label("Lot name").fill(name)
    page.locator("#new-lot").get_by_label("Procedure").select_option(procedure)
    page.locator("#new-lot").get_by_label("Bearings in the lot").fill(str(size))
    expect(page.locator("#plan")).to_have_text(f"Test all {size}. None may fail.")
    page.get_by_role("button", name="Open the lot").click()
    expect(page.locator("#word")).to_have_text("READY")


def scan(page, serial):
    """With no click: the field must have the focus by itself."""
    expect(page.locator("#serial")).to_be_focused()
    expect(page.locator("#serial")).to_be_empty()
    page.keyboard.type(f"{serial}\n")
    expect(page.locator("#subject")).to_have_text(serial)


def verdict(page):
    expect(page.locator("#word")).to_have_text(re.compile("PASS|FAIL|INCONCLUSIVE|INVALID|NO"))
    return page.locator("#word").inner_text()


def painted(page, canvas, colour):
    """How many pixels of a plot have this colour."""
    return page.locator(canvas).evaluate(
        """(plot, [r, g, b]) => {
            const { data } = plot.getContext("2d").getImageData(0, 0, plot.width, plot.height);
            return data.filter((_, i) => i % 4 == 0 && data[i] == r && data[i + 1] == g
                && data[i + 2] == b).length;
        }""",
        list(bytes.fromhex(colour)),
    )


def test_a_lot_from_the_first_scan_to_its_report(page, service):
    page.goto(service.url)
    expect(page.locator("#simulated")).to_be_visible()
    open_lot(page, f"Партия {MARKUP}", "two.toml", 3)

    scan(page, "АБ-1")
    expect(page.locator("#word")).to_have_text("TESTING")
    page.reload()
    expect(page.locator("#subject")).to_have_text("АБ-1")
    assert verdict(page) == "PASS"
    expect(page.locator("#points")).to_contain_text("2000 N, pass")
    expect(page.locator("#lot-count")).to_contain_text("1 of 3")
    assert painted(page, "#band-plot", "17753a") > 100
    assert painted(page, "#load-plot", "1f5fa8") > 100
    assert page.locator("#word").bounding_box()["height"] > 80

    scan(page, MARKUP)
    page.wait_for_function("() => /Measuring/.test(document.getElementById('detail').textContent)")
    page.get_by_role("button", name="STOP").click()
    assert verdict(page) == "INVALID"
    expect(page.locator("#lot-reason")).to_contain_text(f"Test again: {MARKUP}")
    scan(page, MARKUP)
    assert verdict(page) == "PASS"

    scan(page, "АБ-3-tight")
    assert verdict(page) == "FAIL"
    expect(page.locator("#lot-decision")).to_have_text("LOT FAILS")
    assert painted(page, "#band-plot", "c0261d") > 50

    # A scan that starts nothing must not leave the last verdict standing beside it.
    for serial, words in (("АБ-3-tight", "Why is"), ("АБ-1", "has already passed")):
        scan(page, serial)
        expect(page.locator("#question")).to_contain_text(words)
        assert verdict(page) == "NOT STARTED"
        page.get_by_role("button", name="Cancel").click()

    with page.expect_popup() as opened:
        page.locator("#lot-reports").get_by_text("Report").click()
    expect(opened.value.locator(".verdict")).to_contain_text("1 of 3 failed")
    expect(opened.value.locator("h1")).to_contain_text(MARKUP)

    page.get_by_role("link", name="History").click()
    expect(page.locator("#runs tbody tr")).to_have_count(4)
    expect(page.locator("#lots .chip")).to_have_text("fail")
    assert not page.locator("#planted").count() + opened.value.locator("#planted").count()
    page.locator("#search").fill("tight")
    expect(page.locator("#runs tbody tr")).to_have_count(1)
    expect(page.get_by_role("button", name="STOP")).to_be_in_viewport(ratio=1)


def certify(rig_file, due):
    moments = [-500, -200, -50, 0, 50, 200, 500]
    text = certificate_text(
        moments,
        [moment + 0.001 * (-1) ** index for index, moment in enumerate(moments)],
        degree=1,
        quantity="moment",
        reading_unit="N*mm",
        sensor_serial="G1",
        reference_name="simulated weights",
        reference_u_pct=0.01,
        date=due - timedelta(days=365),
        due=due,
    )
    rig_file.with_name("G1.toml").write_text(text, encoding="utf-8")
    table = '[channels.moment]\ncertificate = "G1.toml"\nserial = "G1"'
    rig_file.write_text(rig_file.read_text().replace("[channels.moment]", table))


@pytest.mark.parametrize("simulator", [{"manual": True}], indirect=True)
def test_a_manual_rig_behind_a_token(page, simulator, rig_file, data):
    due = datetime.now(UTC).date() + timedelta(days=12)
    certify(rig_file, due)
    machine, word = simulator.machine, page.locator("#word")
    with frictionrig.serve(rig=rig_file, data=data, port=0, token=TOKEN) as service:
        page.goto(service.url)
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        open_lot(page, "L1", "brief.toml", 1)
        expect(page.locator("#calibrations .inconclusive")).to_contain_text(f"{due}, in 1")
        expect(page.locator("#instruments")).to_contain_text("drivemanual")

        scan(page, "M1")
        expect(page.locator("#panel")).to_have_class("prompt")
        first = word.inner_text()
        page.reload()
        expect(word).to_have_text(first)
        page.keyboard.type("M2\n")
        expect(page.locator("#alarms")).to_contain_text("A scan during a test is ignored")
        with Desk(service.url) as desk:
            desk.headers["Authorization"] = f"Bearer {TOKEN}"
            run = desk.read("/api/state")["run"]
            assert run["prompt"]["number"] == 1
            assert desk.refusal(f"/api/runs/{run['id']}/answer", prompt=2) == (409, "conflict")

        page.get_by_role("button", name="Done").click()
        expect(word).to_have_text("Set the axial load to 1000 N.")
        machine.push(700)
        expect(page.locator("#panel")).to_have_class("prompt wrong")
        expect(page.locator("#detail")).to_contain_text("too little")
        machine.push(1000)
        expect(word).to_have_text("Turn the shaft forward at 900 rpm.")
        machine.turn(900)
        page.keyboard.press("Enter")
        expect(word).to_have_text("Stop the motor.")
        machine.turn(0)
        expect(word).to_have_text("Take all load off the bearing.")
        expect(page.locator("#points")).to_contain_text("1000 N, within")
        assert painted(page, "#band-plot", "17753a") == 0
        machine.push(0)
        expect(page.locator("#lot-decision")).to_have_text("LOT PASSES")
    expect(word).to_have_text("NO CONTACT")
    expect(page.locator("#instruments")).not_to_contain_text("connected")


def test_a_scan_is_no_name_and_another_screen_does_not_change_the_lot(page, service, desk, data):
    drawing = 'name = "Drawing"\n[[limits]]\nload_n = 1000\nmin_nmm = 20\nmax_nmm = 450\n'
    (data / "drawing.toml").write_text(drawing)
    desk.submit("/api/lots", lot="Ours", bearing="drawing.toml", procedure="brief.toml")
    page.goto(service.url)
    scan(page, "S1")
    expect(page.locator("#detail")).to_contain_text("Type your name")
    page.locator("#operator").fill("QA-7")
    # As a scanner types, however busy this machine is.
    page.locator("#operator").evaluate(
        """(field) => [..."S1", "Enter"].forEach((key) => {
            field.dispatchEvent(new KeyboardEvent("keydown", { key }));
            if (key.length === 1) field.value += key;
        })"""
    )
    expect(page.locator("#operator")).to_have_value("QA-7")
    desk.open_lot("Theirs")
    expect(page.locator("#lot-elsewhere")).to_be_visible()
    page.reload()
    expect(page.locator("#lot-name")).to_have_text("Lot Ours")
    scan(page, "S2")
    assert verdict(page) == "PASS"
    expect(page.locator("#points")).to_contain_text("N·mm")
    assert [(run["serial"], run["lot"]) for run in desk.read("/api/runs")] == [("S2", "Ours")]


def test_users_and_a_lot_s_record_by_keyboard(page, service, desk, data):
    def fill_in(*typed):
        for number, text in enumerate(typed, 1):
            page.keyboard.type(text)
            page.keyboard.press("Tab" if number < len(typed) else "Enter")

    def press(name, *typed):
        page.get_by_role("button", name=name, exact=True).press("Enter")
        if typed:
            expect(page.locator("dialog")).to_be_visible()
            fill_in(*typed)
            expect(page.locator("dialog")).to_have_count(0)

    Tray(data).add("WRONG", simulated=True)
    lot_id = desk.open_lot(lot_size=1)
    page.goto(f"{service.url}/#people")
    press("Add a user", "QE-2", "a few own words", "a few own words")
    press("Add a user", "QA-7", "O", "other own words", "other own words")
    page.goto(f"{service.url}/#record/{lot_id}")
    page.get_by_role("button", name="Correct").press("Enter")
    page.get_by_label("Right serial number").fill("S1")
    fill_in("", "", "wrong label")
    expect(page.locator("#record-corrections")).to_contain_text("QE-2wrong label")
    press("Release the lot", "")
    expect(page.locator("#record-release")).to_contain_text("Released by QE-2")
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Issue the certificate")).to_be_focused()

    press("Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    with page.expect_response("**/api/stop") as stopped:
        page.keyboard.press("Escape")
    assert stopped.value.status == 202
    fill_in("QA-7", "other own words")
    expect(page.locator("#record-actions")).to_contain_text("An engineer releases")
