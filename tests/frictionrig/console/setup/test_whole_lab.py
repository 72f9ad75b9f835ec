"""From an empty folder and a simulator to a lot's certificate, by the screen alone."""

import re
import tomllib

import frictionrig
from daq.storage.runfile import read_run
from tests.frictionrig.console.browsing import expect


class Technician:
    """Each click, choice, filled field and lone key is one step."""

    def __init__(self, page):
        self.page, self.steps = page, 0

    def control(self, label):
        return self.page.get_by_label(label, exact=True).filter(visible=True)

    def press(self, name, role="button"):
        self.steps += 1
        self.page.get_by_role(role, name=name, exact=True).first.click()

    def follow(self, name):
        self.press(name, "link")

    def type(self, values):
        for label, text in values.items():
            self.steps += 1
            self.control(label).fill(text)

    def key(self, name):
        self.steps += 1
        self.page.keyboard.press(name)

    def scan(self, serial):
        self.steps += 1
        expect(self.page.locator("[data-focus]:focus")).to_be_empty()
        self.page.keyboard.type(f"{serial}\n")

    def sees_plot(self, name):
        plot = self.page.get_by_role("img", name=name)
        expect(plot).not_to_have_js_property("naturalWidth", 0)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()


def set_up_the_rig(user):
    user.type({"Operator": "QA-7"})
    user.follow("Set up the rig")
    for part in ("Moment sensor", "Load sensor", "Drive", "Loader"):
        user.press(f"Set up: {part}")
        ports = user.control("Found on this PC")
        ports.select_option(label=ports.get_by_text("The simulator's").inner_text())
        user.steps += 1
        user.press("Save")
    expect(user.page.locator("#rig-now-moment")).to_have_text(re.compile(r"\d N·mm"))
    user.press("Save the limits")
    user.sees("✓ Saved")
    user.press("Prove the stop")
    user.press("Begin")
    user.sees("Clear your hands")
    user.key("Enter")
    user.sees("Press STOP now")
    user.key("Escape")
    user.press("Yes, I saw it stop")
    user.sees("Tests may run")


def write_a_procedure(user):
    user.follow("Procedure")
    user.type({"Name": "Two loads", "Loads, N": "500 2000", "Speed, rpm": "900"})
    user.sees("10 s for each bearing")  # 2 loads, both ways, 1 s each, and two zeros of 3 s
    counted = user.steps
    # The rest only makes the test quick, and patient with a busy machine.
    user.page.get_by_text("More settings").filter(visible=True).click()
    user.type({"Zero, s": "0.2", "Retries": "10", "Revolutions": "12"})
    user.control("Directions").select_option("forward")
    user.steps = counted
    user.press("Save the procedure")
    user.sees("Saved as two-loads.toml")


def calibrate(user, channel, masses_kg):
    user.press(f"Calibrate the {channel} sensor")
    user.control("Masses, kg").fill(masses_kg)  # fewer than those offered, to be quick
    user.press("Begin")
    for prompt in ("1 of", "2 of"):
        expect(user.page.locator("#job-text")).to_contain_text(prompt)
        user.key("Enter")
    user.sees("is not in use yet")
    user.sees_plot("residual")
    user.press("Use this certificate")
    expect(user.page.locator("#calibration-result")).to_be_hidden()


def fit_a_master(user):
    user.follow("References")
    for serial in ("R1", "R2", "R3"):
        expect(user.page.get_by_role("combobox", name="Procedure")).to_have_value("two-loads.toml")
        user.scan(serial)
        expect(user.page.get_by_role("checkbox", name=serial)).to_be_checked()
    user.press("Fit")
    user.sees("A bearing that is left out of the fit lies up to")
    user.sees_plot("The fitted curve")
    user.type({"Name": "Type 7"})
    user.press("Adopt it")
    user.follow("Open a lot")


def judge_a_bearing(user):
    user.type({"Lot name": "L1", "Bearings in the lot": "1"})
    user.sees("Test all 1.")
    user.press("Open the lot")
    expect(user.page.locator("#word")).to_have_text("READY")
    user.scan("B1")
    expect(user.page.locator("#word")).to_have_text("PASS")


def certify(user):
    user.follow("Release and certificate")
    for action, confirmation in (
        ("Release the lot", "Release"),
        ("Issue the certificate", "Issue"),
    ):
        user.press(action)
        user.press(confirmation)
    user.sees(re.compile("Certificate .*, issued"))


def test_from_an_empty_folder_to_a_certificate(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    user = Technician(page)
    with frictionrig.simulate(), frictionrig.serve(port=0) as service:
        page.goto(service.url)
        set_up_the_rig(user)
        write_a_procedure(user)
        user.follow("Calibration")
        calibrate(user, "moment", "0.1 0.5")
        calibrate(user, "load", "100 300")
        fit_a_master(user)
        judge_a_bearing(user)
        certify(user)
    assert user.steps == 53  # as docs/how-to/set-up-a-rig.md says

    rig = tomllib.loads((tmp_path / "rig.toml").read_text("utf-8"))
    assert rig["simulated"] and rig["stop_proven"]
    (tested,) = map(read_run, (tmp_path / "runs").glob("*.h5"))
    assert all(tested.channels[name].info.certificate for name in ("moment", "load"))
    master = tomllib.loads(tested.header.files["bearing"])
    assert sorted(run["serial"] for run in master["fit"]["runs"]) == ["R1", "R2", "R3"]
