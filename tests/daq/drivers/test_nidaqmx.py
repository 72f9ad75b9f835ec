"""NI's own client against a gRPC stand-in on loopback. It tests our calls, not NI's hardware."""

import ctypes.util
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pytest

from calibration.errors import InputError
from daq.errors import LinkError, RigError
from daq.transports import extras
from tests.daq.drivers.bench import Log, make

grpc, nidaqmx_pb2, nidaqmx_pb2_grpc = (
    pytest.importorskip(name, reason="it needs the extra nidaqmx")
    for name in ("grpc", "nidaqmx._stubs.nidaqmx_pb2", "nidaqmx._stubs.nidaqmx_pb2_grpc")
)

INPUTS = ["cDAQ1Mod1/ai0", "cDAQ1Mod1/ai1"]
MADE_HZ = 12.8e6 / 256 / 31  # the slowest rate of an NI 9237, which it makes of any slower one
STEP = 1e-8


class Module(nidaqmx_pb2_grpc.NiDAQmxServicer):
    """Its first input counts the samples since it was first started, and its second is `level`."""

    def __init__(self):
        self.calls, self.errors, self.level = [], [], -0.001
        self._first_s, self._taken = None, 0

    def __getattribute__(self, name):
        if name[0].islower() or name[0] == "_" or name in vars(Module):
            return super().__getattribute__(name)

        def answer(request, context):
            self.calls.append((name, request))
            return getattr(nidaqmx_pb2, f"{name}Response")()

        return answer

    def CreateTask(self, request, context):
        reply = nidaqmx_pb2.CreateTaskResponse(new_session_initialized=True)
        reply.task.name = "task"
        return reply

    def GetTimingAttributeDouble(self, request, context):
        return nidaqmx_pb2.GetTimingAttributeDoubleResponse(value=MADE_HZ)

    def GetReadAttributeUInt32(self, request, context):
        return nidaqmx_pb2.GetReadAttributeUInt32Response(value=len(INPUTS))

    def StartTask(self, request, context):
        self._first_s = self._first_s or time.perf_counter()
        self._taken = int((time.perf_counter() - self._first_s) * MADE_HZ)
        return nidaqmx_pb2.StartTaskResponse()

    def ReadAnalogF64(self, request, context):
        if self.errors:
            time.sleep(0.05)
            context.set_trailing_metadata([("ni-error", str(self.errors.pop()))])
            context.abort(grpc.StatusCode.UNKNOWN, "It went wrong.")
        count = request.num_samps_per_chan
        numbers, self._taken = np.arange(self._taken, self._taken + count), self._taken + count
        time.sleep(max(self._first_s + self._taken / MADE_HZ - time.perf_counter(), 0))
        values = [*(numbers * STEP), *[self.level] * count]
        return nidaqmx_pb2.ReadAnalogF64Response(read_array=values, samps_per_chan_read=count)


@contextmanager
def served(**keys):
    module, server = Module(), grpc.server(ThreadPoolExecutor(2))
    nidaqmx_pb2_grpc.add_NiDAQmxServicer_to_server(module, server)
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        with closing(make("nidaqmx", inputs=INPUTS, rate_hz=1000, grpc=address, **keys)) as sensor:
            yield sensor, module
    finally:
        server.stop(0)


def counted(log):
    return np.round(np.array(log.values) / STEP)


def test_bridges_are_timed_by_the_rate_read_back_and_a_backlog_is_fetched():
    with served(kind="bridge", excitation_v=5, bridge="half") as (sensor, module):
        identity = sensor.open()
        log = Log(sensor).more(200)
        time.sleep(0.3)
        log.more(800)
    assert (identity.rate_hz, identity.unit, identity.inputs) == (MADE_HZ, "V/V", 2)
    assert "not at the 1000 Hz" in identity.warnings[0]
    assert set(np.diff(counted(log))) == {1}
    assert np.median(np.diff(log.times)) == pytest.approx(1 / MADE_HZ, rel=0.03)
    assert {row[1] for row in log.rows} == {-0.001}
    added = [request for name, request in module.calls if name == "CreateAIBridgeChan"]
    assert [(each.physical_channel, each.voltage_excit_val) for each in added] == [
        (name, 5) for name in INPUTS
    ]
    assert added[0].bridge_config_raw == 10187  # DAQmx_Val_HalfBridge
    assert module.calls[-1][0] == "ClearTask"


def test_overwritten_samples_are_a_break_a_clipped_input_an_overload_and_other_errors_are_told():
    with served(kind="voltage", range=5) as (sensor, module):
        assert sensor.open().unit == "V"
        log = Log(sensor).more(50)
        module.errors, module.level = [-200279], 5.2
        log.until(lambda: log.breaks).more(50)
        assert [name for name, _ in module.calls].count("CreateAIVoltageChan") == 2
        module.errors = [-88705]
        with pytest.raises(LinkError, match="-88705"):
            while True:
                sensor.read()
    (jump,) = np.flatnonzero(np.diff(counted(log)) != 1) + 1
    assert jump in log.breaks
    assert log.times[jump] - log.times[jump - 1] > 0.04
    assert np.isnan(log.rows[-1][1])


def test_a_server_that_is_not_there_is_named():
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{refusing.getsockname()[1]}"
        with pytest.raises(LinkError, match=address):
            make("nidaqmx", inputs=INPUTS, kind="bridge", grpc=address).open()


@pytest.mark.skipif(bool(ctypes.util.find_library("nidaqmx")), reason="NI's driver is installed")
def test_without_ni_s_driver_it_says_what_to_install():
    with pytest.raises(RigError, match=r"no NI-DAQmx driver. Install"):
        make("nidaqmx", inputs=INPUTS, kind="bridge").open()


@pytest.mark.parametrize(
    ("driver", "keys"),
    [
        ("nidaqmx", {"inputs": INPUTS, "kind": "voltage"}),
        ("opcua", {"url": "opc.tcp://127.0.0.1:1", "nodes": ["i=1"]}),
    ],
)
def test_without_its_extra_a_driver_says_what_to_install(monkeypatch, driver, keys):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=rf"pip install \"frictionrig\[{driver}\]\""):
        make(driver, **keys)
