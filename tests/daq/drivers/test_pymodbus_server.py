"""Our Modbus master against pymodbus's own server, which shares no code with our simulators."""

import asyncio
import random
import struct
import threading
from contextlib import closing

import pytest

pytest.importorskip("pymodbus", reason="it needs pymodbus, which is not installed")

from pymodbus import FramerType
from pymodbus.framer import FramerRTU
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from daq.errors import RigError
from daq.transports.modbus import Refused
from daq.transports.modbus_frames import with_crc
from tests.daq.drivers.bench import Log, make
from tests.waiting import PATIENCE_S

REGISTERS = {
    0: [100, 1, 2020, 77, 0, 0, 0x0980, 1, 0x86A0, 0, 250],
    0x100: [0xFFFE, 0x0001, *struct.unpack(">HH", struct.pack(">f", -1.5))],
    0x0902: [3, 0],
    0x2000: [0, 0],
    0x2100: [0, 0, 6000, 0],
}


@pytest.fixture(scope="module", params=["socket", "modbus-tcp"])
def port(request):
    """RTU frames over a socket, as a serial device server passes them on, and Modbus TCP."""
    framer = FramerType.RTU if request.param == "socket" else FramerType.SOCKET

    async def start():
        blocks = [
            SimData(address, values=values, datatype=DataType.REGISTERS)
            for address, values in REGISTERS.items()
        ]
        server = ModbusTcpServer(
            SimDevice(1, simdata=blocks), framer=framer, address=("127.0.0.1", 0)
        )
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result(PATIENCE_S)
    yield f"{request.param}://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(PATIENCE_S)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.mark.parametrize(
    ("driver", "keys", "value"),
    [
        ("laumas", {}, -100_000),
        ("modbus-register", {"value_register": 0x100, "type": "int16"}, -2),
        (
            "modbus-register",
            {"value_register": 0x100, "type": "uint32", "word_order": "low-first"},
            0x1FFFE,
        ),
        ("modbus-register", {"value_register": 0x102, "type": "float32", "table": "input"}, -1.5),
    ],
)
def test_registers_are_read(port, driver, keys, value):
    with closing(make(driver, port=port, timeout_s=5, **keys)) as sensor:
        sensor.open()
        assert Log(sensor).more(1).values == [value]


def test_a_wrong_register_is_refused_by_name(port):
    sensor = make("modbus-register", port=port, timeout_s=5, value_register=0x500, type="int16")
    with pytest.raises(Refused, match="0x0500: no such register"):
        sensor.open()


@pytest.mark.parametrize("function", [6, 16])
def test_the_drive_writes_its_words(port, function):
    keys = {"timeout_s": 5, "rpm_per_hz": 3, "write_function": function}
    with closing(make("delta-vfd", port=port, **keys)) as drive:
        drive.link.open()
        before = drive.link.read(0x2000, 2)
        assert "watchdog is off" in drive.open().warnings[0]
        assert drive.link.read(0x2000, 2) == before
        drive.turn(-30)
        assert drive.link.read(0x2000, 2) == (0x22, 1000)
        with pytest.raises(RigError, match="beyond"):
            drive.turn(2000)  # it would not fit the register
        drive.stop()
        assert drive.link.read(0x2000, 2) == (0x01, 1000)


def test_our_checksum_is_that_of_pymodbus():
    for length in range(256):
        frame = random.Random(length).randbytes(length)
        assert with_crc(frame) == frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")
