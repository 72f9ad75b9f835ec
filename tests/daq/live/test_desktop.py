"""The PC stays awake under a test, and Windows's ways of ending a program stop the rig first."""

import contextlib
import subprocess
import sys
import threading

import pytest
import serial
from wakepy import keep

from daq.live.desktop import holding_the_pc
from daq.storage.runfile import read_run
from daq.transports.serial_link import why_not_open
from tests.experiments.procedure.bench import Bench
from tests.waiting import eventually

# A test in a process of its own. Once it measures, it is told what Windows would tell it.
ENDED = """
import ctypes, os, sys, threading

def terminate(_=None):
    os.kill(os.getpid(), 9)

last_handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(terminate)
ctypes.windll.kernel32.SetConsoleCtrlHandler(last_handler, True)

import frictionrig
from daq.live import desktop, windows
from tests.experiments.procedure.bench import When

def end():
    message, first = map(int, sys.argv[5:])
    if message:
        user = ctypes.windll.user32
        user.SendMessageW(user.FindWindowW(None, windows.WINDOW_TITLE), message, first, 0)
    else:
        ctypes.WinDLL("kernelbase").CtrlRoutine(first)
    terminate()

desktop.GRACE_S = 60  # a busy machine is not what is tested
frictionrig.run(
    **dict(zip(("rig", "bearing", "procedure", "out"), sys.argv[1:])),
    serial="B1",
    observer=When("measuring", lambda: threading.Thread(target=end).start()),
)
"""


@pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows's console and messages")
@pytest.mark.parametrize(
    ("message", "first"),
    [(0, 2), (0x11, 0), (0x16, 1), (0x218, 4)],
    ids=["console closed", "logoff asked", "session ends", "lid closed"],
)
def test_windows_ends_the_process_only_once_the_rig_is_safe(tmp_path, message, first):
    with Bench(tmp_path) as bench:
        files = bench.rig, bench.bearing, bench.procedure(revolutions=20_000), bench.out
        command = [sys.executable, "-c", ENDED, *map(str, (*files, message, first))]
        ended = subprocess.run(command, input="", capture_output=True, text=True, timeout=120)
        assert bench.machine.stopped_s, ended.stderr
        assert bench.is_safe
    assert read_run(bench.out).status == "aborted"


def test_the_pc_is_kept_awake_for_as_long_as_the_block_lasts(monkeypatch):
    told = []

    @contextlib.contextmanager
    def running(**_):
        told.append("awake")
        yield
        told.append("free")

    monkeypatch.setattr(keep, "running", running)
    with holding_the_pc(threading.Event()):
        assert eventually(lambda: told) == ["awake"]
    eventually(lambda: told == ["awake", "free"])


@pytest.mark.parametrize("hangs", [False, True])
def test_a_desktop_that_fails_or_hangs_stops_no_test(monkeypatch, hangs):
    asked, freed, stop = threading.Event(), threading.Event(), threading.Event()

    def running(**_):
        asked.set()
        freed.wait(None if hangs else 0)
        raise OSError("no desktop")

    monkeypatch.setattr(keep, "running", running)
    with holding_the_pc(stop):
        eventually(asked.is_set)
    freed.set()
    assert not stop.is_set()


def test_a_port_that_windows_denies_is_in_use():
    error = serial.SerialException(
        "could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)"
    )
    assert why_not_open(error).startswith("another program has it")
