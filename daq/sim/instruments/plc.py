"""A PLC that runs the whole rig, behind asyncua's OPC UA server on loopback."""

import asyncio
import logging
import threading
import time
from collections.abc import Coroutine, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, Self, TypeVar

from daq.sim.instruments.base import Signal, read_now
from daq.sim.machine import Machine
from daq.transports.extras import require_extra

T = TypeVar("T")

_COMMANDS = {"Run": False, "Speed": 0.0, "Heartbeat": 0, "SetLoad": 0.0, "Enable": False}
_REPORTS = {"ActualSpeed": 0.0, "Fault": 0}
_STATUSES = {"bad-status": 0x808C0000, "uncertain-status": 0x40930000}  # of a failing sensor
_WATCHDOG_FAULT = 58
_CLOCK_AHEAD = timedelta(minutes=-7)  # nobody sets a PLC's clock
_CYCLE_S = 0.01


def node(name: str) -> str:
    return f"ns=2;s={name}"


class Plc:
    """A context manager. Each sensor is a node of its name, and `address` is the server's url."""

    faults = (*_STATUSES, "unplug", "drive-trip")

    def __init__(self, machine: Machine, sensors: Mapping[str, Signal], watchdog_s: float) -> None:
        require_extra("opcua")
        self.address = ""
        self.machine = machine
        self.sensors = dict(sensors)
        self._watchdog_s = watchdog_s
        self._commands: dict[str, Any] = dict(_COMMANDS)
        self._beat_s, self._fault = 0.0, 0
        self._until_s = dict.fromkeys(self.faults, 0.0)
        self._closing = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="plc", daemon=True)
        self._server: Any = None

    def __enter__(self) -> Self:
        self._thread.start()
        self._run(self._start())
        self._cycles = asyncio.run_coroutine_threadsafe(self._cycle(), self._loop)
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        try:
            self._cycles.result()
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def inject(self, fault: str, seconds: float) -> None:
        if fault == "drive-trip":
            self._fault = 1
        self._until_s[fault] = time.perf_counter() + seconds

    def _run(self, job: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(job, self._loop).result()

    async def _start(self) -> None:
        from asyncua import ua
        from asyncua.server.server import Server

        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self._server = server = Server()
        await server.init()
        await server.get_node("i=2261").write_value("Simulated PLC")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        await server.register_namespace("urn:frictionrig:simulated")
        for name, value in (_COMMANDS | _REPORTS | dict.fromkeys(self.sensors, 0.0)).items():
            variable = await server.nodes.objects.add_variable(node(name), f"2:{name}", value)
            await variable.set_writable(name in _COMMANDS)
        await self._report()
        await server.start()
        self.address = f"opc.tcp://127.0.0.1:{self._server.bserver.port}"
        server.set_endpoint(self.address)

    async def _cycle(self) -> None:
        while not self._closing.is_set():
            await asyncio.sleep(_CYCLE_S)
            if self._suffers("unplug"):
                for client in list(self._server.iserver.asyncio_transports):
                    client.abort()
            self._obey()
            await self._report()
        await self._server.stop()
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def _obey(self) -> None:
        before, now_s = self._commands, time.perf_counter()
        self._commands = now = {
            name: self._server.read_attribute_value(self._id(name)).Value.Value for name in before
        }
        if now["Heartbeat"] != before["Heartbeat"] or not now["Run"]:
            self._beat_s = now_s
        if self._watchdog_s and now_s - self._beat_s > self._watchdog_s:
            self._fault = _WATCHDOG_FAULT
        speed_rpm = now["Speed"] if now["Run"] and not self._fault else 0.0
        if speed_rpm != self.machine.commanded_rpm:
            self.machine.turn(speed_rpm)
        if (now["SetLoad"], now["Enable"]) != (before["SetLoad"], before["Enable"]):
            self.machine.push(now["SetLoad"] if now["Enable"] else 0.0)

    async def _report(self) -> None:
        from asyncua import ua

        taken: Any = datetime.now(UTC) + _CLOCK_AHEAD
        failing: Any = next((code for fault, code in _STATUSES.items() if self._suffers(fault)), 0)
        values = {name: (read_now(signal), failing) for name, signal in self.sensors.items()}
        values |= {"ActualSpeed": (self.machine.speed_rpm, 0), "Fault": (self._fault, 0)}
        for name, (value, status) in values.items():
            data = ua.DataValue(ua.Variant(value), ua.StatusCode(status), SourceTimestamp=taken)
            await self._server.write_attribute_value(self._id(name), data)

    def _id(self, name: str) -> Any:
        return self._server.get_node(node(name)).nodeid

    def _suffers(self, fault: str) -> bool:
        return time.perf_counter() < self._until_s[fault]
