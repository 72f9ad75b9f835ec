"""Importing this skips a test where Playwright is missing."""

from tests.conftest import library

_playwright = library("playwright.sync_api")
expect, sync_playwright = _playwright.expect, _playwright.sync_playwright
