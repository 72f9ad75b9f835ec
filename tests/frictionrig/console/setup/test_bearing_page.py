"""The form renderer and the bearing's preview, in a real Chromium."""

import tomllib

from tests.frictionrig.console.browsing import expect


def test_a_drawing_is_typed_checked_drawn_and_saved_by_keyboard(page, lab, tmp_path):
    page.goto(f"{lab.base_url}/#bearing")
    expect(page.get_by_label("Designation", exact=True)).to_be_visible()
    page.get_by_label("Described by").select_option("drawing")
    page.get_by_role("textbox", name="Name", exact=True).fill("Гиро <b>")
    page.get_by_label("Load, N, row 2").focus()  # the first row stays empty
    for key in ("1", "0", "Tab", "3", "Tab", "2"):
        page.keyboard.press(key)
    least = page.get_by_label("Least moment, N·mm, row 2")
    expect(least).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_label("Greatest moment, N·mm, row 2")).to_be_focused()
    page.keyboard.type("0,5")
    expect(page.locator("#bearing-figures td")).to_have_text(["10", "3", "–", "20.5"])
    page.keyboard.press("Enter")
    expect(page.get_by_text("Saved as гиро-b.toml")).to_be_visible()
    assert tomllib.loads((tmp_path / "гиро-b.toml").read_text("utf-8")) == {
        "name": "Гиро <b>",
        "limits": [{"load_n": 10, "min_nmm": 3, "max_nmm": 20.5}],
    }
