"""The console as the benchmarks work it: its processes, and a page with a lot open."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import Any

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def started(*arguments: object) -> Iterator[tuple[int, dict[str, str]]]:
    """A command that stays up: its process id, and what it printed."""
    command = [sys.executable, "-m", "frictionrig", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            lines = takewhile(lambda line: line != "}\n", process.stdout)
            yield process.pid, json.loads("".join(lines) + "}")
        finally:
            process.terminate()


@contextmanager
def at_the_console(url: str, procedure: str, lot_size: int) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(url)
        page.locator("#operator").fill("benchmark")
        page.locator("#new-lot").get_by_label("Lot name").fill("benchmark")
        page.locator("#new-lot").get_by_label("Procedure").select_option(procedure)
        page.locator("#new-lot").get_by_label("Bearings in the lot").fill(str(lot_size))
        page.get_by_role("button", name="Open the lot").click()
        yield page


def scan(page: Any, serial: str) -> None:
    page.locator("#serial").fill(serial)
    page.keyboard.press("Enter")
