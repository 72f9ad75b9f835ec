"""Windows ends a program without a signal: the console is closed, or the session ends."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes

assert sys.platform == "win32"

WINDOW_TITLE = "frictionrig is running a test"
_CONSOLE_ENDS = (2, 5, 6)  # closed, logoff, shutdown
_WM_CLOSE, _WM_QUERYENDSESSION, _WM_QUIT, _WM_ENDSESSION = 0x10, 0x11, 0x12, 0x16
_WM_POWERBROADCAST, _PBT_APMSUSPEND = 0x218, 4
_GWLP_WNDPROC = -4
_WINDOW_S = 2.0

_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
_WindowHandler = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)

# Copies of our own, so that these prototypes reach no other package.
_kernel, _user = ctypes.WinDLL("kernel32"), ctypes.WinDLL("user32")
_user.CreateWindowExW.restype = wintypes.HWND
_user.DefWindowProcW.argtypes, _user.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM
_user.DestroyWindow.argtypes = (wintypes.HWND,)
_set_handler = getattr(_user, "SetWindowLongPtrW", None) or _user.SetWindowLongW  # 32-bit
_set_handler.argtypes = (wintypes.HWND, ctypes.c_int, _WindowHandler)


def _on_console(event: int) -> bool:
    if event in _CONSOLE_ENDS:
        for finish in tuple(_finishers):
            finish()
    return False  # the next handler, and in the end Windows's own, has its turn


# It is never removed: that would wait for a call in progress, which waits for the run's end.
_finishers: list[Callable[[], None]] = []
_console_handler = _ConsoleHandler(_on_console)
_kernel.SetConsoleCtrlHandler(_console_handler, True)


@contextmanager
def before_the_end(finish: Callable[[], None]) -> Iterator[None]:
    """Within the block, Windows calls `finish` on another thread and waits some seconds for it."""
    is_up = threading.Event()
    window = threading.Thread(target=_listen, args=(finish, is_up), name="rig window", daemon=True)
    window.start()
    is_up.wait(_WINDOW_S)
    _finishers.append(finish)
    try:
        yield
    finally:
        _finishers.remove(finish)
        _user.PostThreadMessageW(window.native_id, _WM_QUIT, 0, 0)


def _listen(finish: Callable[[], None], is_up: threading.Event) -> None:
    """A program that has loaded user32 hears of logoff and shutdown only through a window."""

    def on_message(window: int, message: int, first: int, second: int) -> int:
        is_sleep = (message, first) == (_WM_POWERBROADCAST, _PBT_APMSUSPEND)
        is_end = (message, bool(first)) == (_WM_ENDSESSION, True)
        if is_sleep or is_end or message in (_WM_QUERYENDSESSION, _WM_CLOSE):
            finish()
            return 1
        return int(_user.DefWindowProcW(window, message, first, second))

    handler, message = _WindowHandler(on_message), wintypes.MSG()
    window = _user.CreateWindowExW(0, "STATIC", WINDOW_TITLE, 0, 0, 0, 0, 0, None, None, None, None)
    _set_handler(window, _GWLP_WNDPROC, handler)
    is_up.set()
    while _user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
        _user.DispatchMessageW(ctypes.byref(message))
    _user.DestroyWindow(window)
