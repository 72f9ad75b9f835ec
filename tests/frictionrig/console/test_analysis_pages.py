"""The analysis pages in a real Chromium."""

import re
import shutil

import pytest

from daq.storage.runfile import write_run
from frictionrig.api.starting import EXAMPLES
from tests.experiments.lots.trays import BEARING_TEXT
from tests.experiments.quality.test_recall import certificate, runs  # noqa: F401
from tests.frictionrig.console.browsing import expect
from tests.frictionrig.console.desk import BEARING
from tests.frictionrig.console.test_analysis import with_no_rig
from tests.traces import trace_run

MARKUP = "<img src=x id=planted>"
DROP = """(main, [name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  main.dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    run = trace_run(rate_hz=1000, files={"bearing": BEARING_TEXT}, serial="SPIKED")
    run.channels["moment"].raw[132_000] = 999  # at 132 s, which is the middle
    write_run(run, data / "spiked.h5")
    warm = BEARING_TEXT + "\n[conditions]\ntemperature_c = [18, 25]\n"
    (data / "warm.toml").write_text(warm, encoding="utf-8")
    with with_no_rig(data) as service:
        yield service


def answer(page, about, keys):
    """By keyboard alone: the question must have the focus by itself."""
    expect(page.locator(".question:visible").get_by_label(about)).to_be_focused()
    page.keyboard.type(keys)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")


def test_a_dropped_file_s_questions_lead_to_its_verdict_and_report(page, lab):
    page.goto(f"{lab.url}/#analyse")
    main = page.locator("#analyse-view")
    expect(main.get_by_label("Drop a file")).to_be_focused()
    rows = (f"{it},{load},{nmm},x" for it in "AB" for load, nmm in ((500, 30.4), (1000, 65.5)))
    table = "\n".join((f"Serial,Load (N),Torque,{MARKUP}", *rows))
    main.evaluate(DROP, [f"{MARKUP}.csv", table])
    expect(main.locator(".question")).to_contain_text(f"{MARKUP}.csv: column 'Torque' has no unit")
    expect(main.get_by_role("cell", name="65.5")).to_have_count(2)
    answer(page, "Unit", "Torque is N*mm")
    answer(page, "Serial number", "B")
    main.get_by_label("Bearing file").first.select_option("warm.toml")
    main.get_by_role("button", name="Answer").click()
    expect(main.locator("h1")).to_have_text("inconclusive B")
    with page.context.expect_page() as opened:
        main.get_by_role("link", name="Report").click()
    expect(opened.value.locator("body")).to_contain_text("Give the temperature.")
    assert opened.value.locator("#planted").count() == 0
    opened.value.close()
    main.get_by_label("Temperature, °C").first.focus()
    answer(page, "Temperature", "20")
    expect(main.locator("h1")).to_have_text("pass B")
    expect(main).to_contain_text(f"Not used: {MARKUP}.")
    assert main.locator("img.plot").evaluate("async it => (await it.decode(), it.naturalWidth)")
    assert page.locator("#planted").count() == 0
    main.get_by_role("button", name="Take back Temperature").click()
    expect(main.locator("h1")).to_have_text("inconclusive B")


def test_a_spike_of_one_sample_shows_at_every_zoom(page, lab):
    page.goto(f"{lab.url}/#analyse/spiked.h5")
    trace, shown = page.get_by_role("application"), page.locator(".zoom + p")
    expect(shown).to_have_text(re.compile(r"^0 to 264 s, 264,000 samples.* to 999\."))
    for _ in range(20):
        trace.press("+")
    expect(shown).to_have_text(re.compile(r"^131\.99\d+ to 132\.00.* 1[23] samples.* to 999\."))
    trace.press("Home")
    trace.press("+")
    trace.press("ArrowLeft")
    expect(shown).to_contain_text("33 to 165 s")

    trace.scroll_into_view_if_needed()
    box = trace.bounding_box()
    left, width, y = box["x"] + 46, box["width"] - 60, box["y"] + 100  # inside the axes
    page.mouse.move(left + width * 0.75, y)
    page.mouse.down()
    page.mouse.move(left + width * 0.25, y)
    page.mouse.up()
    expect(shown).to_contain_text("99 to 231 s")
    screen = page.context.new_cdp_session(page)
    for kind, shares in (("Start", (0.4, 0.6)), ("Move", (0.25, 0.75)), ("End", ())):
        fingers = [{"x": left + width * share, "y": y} for share in shares]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    expect(shown).to_contain_text("138.6 to 191.4 s")
    expect(page.get_by_alt_text("Moment against angle")).to_be_visible()
    expect(page.get_by_alt_text("Order spectrum")).to_be_visible()


def test_several_runs_together(page, lab, runs):  # noqa: F811
    shutil.copytree(runs, lab.data / "last year")
    certificate(lab.data, "new.toml", gain=0.95)
    main = page.locator("main:visible")

    page.goto(f"{lab.url}/#overlay")
    main.get_by_label("A1").check()
    main.get_by_label("A2").check()
    main.get_by_role("button", name="Overlay them").click()
    expect(main.get_by_role("row", name="A2 L1 pass 10.0 %")).to_be_visible()
    main.get_by_label("A2").uncheck()
    expect(main.locator("img")).to_have_count(0)

    page.get_by_role("link", name="Trend").click()
    page.locator("#trend-view [type=file]").set_input_files(EXAMPLES / "lot.csv")
    main.get_by_label("Bearing file").first.select_option(BEARING)
    main.get_by_role("button", name="Answer").click()
    expect(main).to_contain_text("5 points")

    page.get_by_role("link", name="Gauge study").click()
    main.get_by_label("Tolerance").fill("100")
    main.get_by_label("Drop files").set_input_files(EXAMPLES / "gauge-study.csv")
    expect(main.locator("h1")).to_have_text(re.compile("^good .* of the tolerance"))

    page.get_by_role("link", name="Recall").click()
    doubted = main.get_by_role("option", name="runs: 3").get_attribute("value")
    main.get_by_label("in doubt").select_option(doubted)
    main.get_by_label("Judge again").select_option("new.toml")
    main.get_by_role("button", name="Find the runs").click()
    expect(main.locator("h1")).to_have_text("Runs: 3. Lots: 2. Verdicts that change: 1.")
    expect(main.get_by_role("row", name="L1 2 no A2")).to_be_visible()
