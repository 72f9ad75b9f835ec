"""The drive and the loader of a rig that a PLC runs, through nodes of its OPC UA server."""

import math
import re
from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator, Field

from daq.devices import DriveState, Identity
from daq.drivers.base import Driver
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings, Number, Positive
from daq.errors import RigError, Silent
from daq.transports.opcua import OpcUaLink

_HEARTBEAT_COUNTS = 100  # it fits every type of number
_READ_BACK_N = 0.501  # a node may hold whole newtons


def _node_id(text: str) -> str:
    if not re.fullmatch(r"(ns=\d{1,4};)?(i=\d{1,9}|s=[^;]+|g=[0-9A-Fa-f-]{36})", text):
        raise ValueError(f'{text!r} is no node. Write it as "ns=2;s=Moment" or "ns=2;i=7"')
    return text


def _server(url: str) -> str:
    if "@" in url:
        raise ValueError("each run keeps the rig file, so give user and password_variable instead")
    found = re.fullmatch(r"opc\.tcp://(?:[\w.-]+|\[[0-9A-Fa-f:]+\]):(\d{1,5})(/\S*)?", url)
    if not (found and 0 < int(found[1]) <= 0xFFFF):
        raise ValueError(f'{url!r} is no server. Write it as "opc.tcp://HOST:4840"')
    return url


Node = Annotated[str, AfterValidator(_node_id)]


class OpcUaSettings(DeviceSettings):
    url: Annotated[str, AfterValidator(_server)] = Field(description="opc.tcp://HOST:PORT")
    timeout_s: Positive = Field(default=1.0, le=60, description="The longest wait for a reply")
    security: str | None = Field(default=None, description="POLICY,MODE,CERTIFICATE_FILE,KEY_FILE")
    user: str | None = Field(default=None, description="Who signs in; by default nobody")
    password_variable: str | None = Field(
        default=None, description="The environment variable that holds the password"
    )

    @property
    def used_nodes(self) -> list[str]:
        return [node for key, node in self if key.endswith("_node") and node]

    @property
    def connection(self) -> str:
        """A server has room for several devices, so each occupies only its nodes."""
        return f"{self.url}#{self.used_nodes[0]}"


class OpcUaDriveSettings(OpcUaSettings, DriveSettings):
    run_node: Node = Field(description="Set true to turn and false to stop")
    speed_node: Node = Field(description="Set to the speed in rpm, negative in reverse")
    actual_speed_node: Node = Field(description="The speed that the drive reports, in rpm")
    reverse_node: Node | None = Field(
        default=None, description="Set true in reverse, where the speeds have no sign"
    )
    fault_node: Node | None = Field(default=None, description="Anything but 0 is a fault")
    heartbeat_node: Node | None = Field(
        default=None, description="A number that is changed at each poll, for the PLC's watchdog"
    )
    rest_rpm: Number = Field(default=0.05, ge=0, le=5, description="A speed that counts as rest")


class OpcUaLoaderSettings(OpcUaSettings, LoaderSettings):
    load_node: Node = Field(description="Set to the load in newtons")
    enable_node: Node | None = Field(default=None, description="Set true to load, false to release")
    max_n: Positive = Field(description="The most that it is ever set to")

    @property
    def max_load_n(self) -> float:
        return self.max_n


class OpcUaDevice(Driver):
    def __init__(self, settings: OpcUaSettings) -> None:
        super().__init__(settings)
        self.link = OpcUaLink(settings)

    def close(self) -> None:
        self.link.close()

    def _numbers(self, *nodes: str | None) -> list[float]:
        """0 stands for a node that the rig file does not name."""
        read = {each.node: each for each in self.link.read([node for node in nodes if node])}
        for each in read.values():
            if each.fault or not math.isfinite(each.number or 0):
                raise Silent(f"{self.link.name}: {each.fault or f'{each.node} is not finite'}.")
        return [read[node].number or 0.0 if node else 0.0 for node in nodes]

    def _set(self, *pairs: tuple[str | None, float]) -> None:
        if numbers := {node: number for node, number in pairs if node}:
            self.link.write(numbers)


class OpcUaDrive(OpcUaDevice):
    settings_type = OpcUaDriveSettings

    def __init__(self, settings: OpcUaDriveSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._beats: int | None = None  # none until it is commanded: `doctor` writes nothing

    def connect(self) -> Identity:
        identity = self.link.open(self._settings.used_nodes)
        self._numbers(self._settings.run_node, self._settings.speed_node)  # a stop needs both
        if self._settings.heartbeat_node:
            return identity
        warning = "It has no heartbeat_node, so nothing stops the motor if this PC fails."
        return replace(identity, warnings=(warning,))

    def turn(self, speed_rpm: float) -> None:
        settings = self._settings
        if not (math.isfinite(speed_rpm) and abs(speed_rpm) <= (settings.max_rpm or math.inf)):
            raise RigError(f"{self.name}: {speed_rpm:g} rpm is beyond max_rpm.")
        self._beats = self._beats or 0
        set_rpm = abs(speed_rpm) if settings.reverse_node else speed_rpm
        self._set((settings.speed_node, set_rpm), (settings.reverse_node, speed_rpm < 0))
        self._set((settings.run_node, True))  # apart, so that a refused speed starts nothing

    def stop(self) -> None:
        self._beats = self._beats or 0
        self.link.attach()
        self._set((self._settings.run_node, False), (self._settings.speed_node, 0))

    def state(self) -> DriveState:
        settings = self._settings
        if self._beats is not None:
            self._beats += 1
            self._set((settings.heartbeat_node, self._beats % _HEARTBEAT_COUNTS))
        speed_rpm, reverse, fault = self._numbers(
            settings.actual_speed_node, settings.reverse_node, settings.fault_node
        )
        if abs(speed_rpm) <= settings.rest_rpm:
            speed_rpm = 0.0
        return DriveState(
            -abs(speed_rpm) if reverse else speed_rpm, f"fault code {fault:g}" if fault else None
        )


class OpcUaLoader(OpcUaDevice):
    settings_type = OpcUaLoaderSettings

    def __init__(self, settings: OpcUaLoaderSettings) -> None:
        super().__init__(settings)
        self._settings = settings

    def connect(self) -> Identity:
        identity = self.link.open(self._settings.used_nodes)
        load_n, _ = self._numbers(self._settings.load_node, self._settings.enable_node)
        return replace(identity, warnings=(f"It is set to {load_n:g} N.",)) if load_n else identity

    def push(self, load_n: float) -> None:
        if not math.isfinite(load_n):
            raise RigError(f"{self.name}: {load_n} N is no load to set.")
        load_n = min(max(load_n, 0.0), self._settings.max_n)
        self._set((self._settings.load_node, load_n))
        (set_n,) = self._numbers(self._settings.load_node)
        if abs(set_n - load_n) > _READ_BACK_N:
            raise RigError(f"{self.name} was set to {load_n:g} N but reads back {set_n:g} N.")
        self._set((self._settings.enable_node, True))

    def release(self) -> None:
        load, enable = self._settings.load_node, self._settings.enable_node
        self.link.attach()
        self._set((load, 0), (enable, False))
        if any(self._numbers(load, enable)):
            raise RigError(f"{self.name} will not take the load off. Release it by hand.")
