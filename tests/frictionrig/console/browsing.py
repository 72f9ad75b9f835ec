"""Importing this skips a test where Playwright is missing."""

from tests.conftest import skip_outside_ci

try:
    from playwright.sync_api import expect, sync_playwright
except ImportError:
    skip_outside_ci("the console's browser tests need Playwright, which is not installed")

__all__ = ["expect", "sync_playwright"]
