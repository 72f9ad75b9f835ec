import ctypes
import importlib
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    import winreg

    # Without a display, Wine makes no window unless it is told to draw nothing.
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, r"Software\Wine\Drivers") as drivers:
        winreg.SetValueEx(drivers, "Graphics", 0, winreg.REG_SZ, "null")
    # Its desktop starts on first use. Started by a test's child, it would hold its pipes open.
    ctypes.windll.user32.GetDesktopWindow()


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip this test")
    pytest.skip(reason, allow_module_level=True)


def library(name):
    """A module that frictionrig runs without. Where it is missing, the test is skipped."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return skip_outside_ci(f"it needs {name}, which is not installed")


@pytest.fixture(scope="session")
def shared_data():
    """Public files from other labs, which are kept beside the repository and not in it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        skip_outside_ci("../shared/data is absent")
    return folder


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and workers that name a test differently refuse to run."""
    return argname if isinstance(val, bytes) else None
