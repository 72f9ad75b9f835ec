"""A simulator's typed controls on a loopback socket, so that another program can hang weights."""

import re
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from calibration.errors import InputError
from daq.errors import RigError

REMARK = "# It takes its controls on port {} of this computer.\n"  # in the simulator's rig file
_HOST, _DONE, _PATIENCE_S, _LONGEST = "127.0.0.1", "done", 10.0, 1000


@contextmanager
def serving_hands(obey: Callable[[str], None]) -> Iterator[int]:
    """Yield the port. Each connection gives one control, and is told how it went."""

    class Hand(socketserver.StreamRequestHandler):
        timeout = _PATIENCE_S

        def handle(self) -> None:
            with suppress(OSError):
                answer = _DONE
                try:
                    obey(self.rfile.readline(_LONGEST).decode(errors="replace"))
                except InputError as error:
                    answer = str(error)
                self.wfile.write(answer.encode())

    with socketserver.ThreadingTCPServer((_HOST, 0), Hand) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def hands_port(rig_text: str) -> int | None:
    found = re.search("^" + REMARK.rstrip().format(r"(\d{1,5})"), rig_text, re.MULTILINE)
    return int(found[1]) if found else None


def send_control(port: int, line: str) -> None:
    try:
        with socket.create_connection((_HOST, port), _PATIENCE_S) as link:
            link.sendall(f"{line}\n".encode())
            answer = link.recv(_LONGEST).decode(errors="replace")
    except (OSError, OverflowError) as error:
        raise RigError("the simulator does not answer. Is it still running?") from error
    if answer != _DONE:
        raise RigError(f"the simulator refused: {answer}")
