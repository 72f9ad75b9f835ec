"""An OPC UA session with one server, through asyncua, for a thread that does not run asyncio."""

import asyncio
import concurrent.futures
import contextlib
import logging
import os
import threading
from collections.abc import Callable, Coroutine, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from daq import interlock
from daq.devices import Identity
from daq.errors import LinkError, RigError, Silent
from daq.transports.extras import require_extra
from daq.transports.wirelog import RECEIVED, SENT, log_bytes

T = TypeVar("T")

_PRODUCT_NAME = "i=2261"
_QUEUE_LENGTH = 1000  # of changes that the server keeps for each node
_KEEP_ALIVE_S, _SESSION_MS = 5.0, 30_000  # a PLC has few sessions, so a dead one must soon go
_HANDSHAKE_REPLIES, _FAREWELL_S = 4, 0.5
_LOCAL_OVERRIDE = 0x0096  # it counts as good, but someone has forced the value
_HAS_INFO, _AT_LIMIT, _OVERFLOW = 0x400, (0x100, 0x200), 0x80


class SessionSettings(Protocol):
    @property
    def url(self) -> str: ...
    @property
    def timeout_s(self) -> float: ...
    @property
    def security(self) -> str | None: ...
    @property
    def user(self) -> str | None: ...
    @property
    def password_variable(self) -> str | None: ...


@dataclass(frozen=True)
class NodeValue:
    node: str
    number: float | None  # None for anything but a number or a switch
    status: int
    status_name: str
    source_s: float | None  # on the clock of its source

    @property
    def fault(self) -> str | None:
        """Why it is no measurement."""
        if self.status >> 30 or self.status >> 16 == _LOCAL_OVERRIDE:
            return f"{self.node} has the status {self.status_name}"
        return f"{self.node} holds no number" if self.number is None else None

    @property
    def is_at_limit(self) -> bool:
        return bool(self.status & _HAS_INFO) and self.status & sum(_AT_LIMIT) in _AT_LIMIT

    @property
    def follows_loss(self) -> bool:
        return bool(self.status & _HAS_INFO and self.status & _OVERFLOW)


class OpcUaLink:
    """It contacts only its own address. A reply names its request, so none can stray."""

    def __init__(self, settings: SessionSettings) -> None:
        require_extra("opcua")
        self.name = settings.url
        self._settings = settings
        self._client: Any = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread = threading.Thread()
        self._types: dict[str, Any] = {}  # a server takes a write only in the node's own type

    def open(self, nodes: Sequence[str]) -> Identity:
        self.close()
        self.attach()
        product, *found = self._read([_PRODUCT_NAME, *nodes])
        for node, data in zip(nodes, found, strict=True):
            value = _node_value(node, data)
            if value.status_name in ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadUserAccessDenied"):
                raise LinkError(f"{self.name}: {value.fault}. Check the node in the rig file.")
            if value.number is not None:
                self._types[node] = data.Value.VariantType
            elif not value.status >> 30:
                raise RigError(f"{self.name}: {value.fault}. Name a node that holds one.")
        model = str((product.Value and product.Value.Value) or "OPC UA server")
        return Identity(model, simulated="simulated" in model.lower())

    def attach(self) -> None:
        """Open the bare session, unless it is open."""
        if self._loop is not None:
            return
        from asyncua.client.client import Client

        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # each failure is raised as well
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=_run, args=[self._loop], name="opc ua", daemon=True)
        self._thread.start()
        try:
            self._call(self._connect(Client), _HANDSHAKE_REPLIES)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """It does not wait: the session says farewell on its own thread."""
        loop, client, self._loop, self._client = self._loop, self._client, None, None
        if loop is not None:
            loop.call_soon_threadsafe(lambda: loop.create_task(_part(client)))
            with contextlib.suppress(RuntimeError):  # this one keeps the program alive meanwhile
                threading.Thread(target=self._thread.join, args=[_FAREWELL_S], daemon=False).start()

    def read(self, nodes: Sequence[str]) -> list[NodeValue]:
        values = list(map(_node_value, nodes, self._read(nodes)))
        self._log(RECEIVED, [(each.node, each.number, each.status_name) for each in values])
        return values

    def write(self, numbers: Mapping[str, float]) -> None:
        """All in one request."""
        from asyncua import ua
        from asyncua.ua.attribute_ids import AttributeIds

        request = ua.WriteParameters()
        for node, number in numbers.items():
            if (kind := self._types.get(node)) is None:
                raise LinkError(f"{self.name}: {node} has no value, so its type is unknown.")
            cast = {"Boolean": bool, "Float": float, "Double": float}.get(kind.name, round)
            # A value alone: many a PLC refuses a write that has a status or a time.
            data = ua.DataValue(ua.Variant(cast(number), kind), None)
            request.NodesToWrite.append(
                ua.WriteValue(ua.NodeId.from_string(node), AttributeIds.Value, Value=data)
            )
        results = self._call(self._connected().uaclient.write(request))
        self._log(SENT, list(numbers.items()))
        for node, result in zip(numbers, results, strict=True):
            if not result.is_good():
                raise RigError(
                    f"{self.name} refused to set {node}: {result.name}. Check its access."
                )

    def subscribe(
        self, nodes: Sequence[str], interval_s: float, on_change: Callable[[NodeValue], None]
    ) -> None:
        """`on_change` is called on the session's thread, first with each present value."""
        client, interval_ms = self._connected(), 1000 * interval_s
        names = {client.get_node(node): node for node in nodes}

        class Handler:
            def datachange_notification(self, node: Any, _: object, data: Any) -> None:
                on_change(_node_value(names[node], data.monitored_item.Value))

            def status_change_notification(self, _: object) -> None:
                """The end of a subscription shows in the reads that go on beside it."""

        subscription = self._call(client.create_subscription(interval_ms, Handler()))
        results = self._call(
            subscription.subscribe_data_change(
                list(names), queuesize=_QUEUE_LENGTH, sampling_interval=interval_ms
            )
        )
        for node, result in zip(nodes, results, strict=True):
            if not isinstance(result, int):
                raise LinkError(f"{self.name} will not report {node}: {result.name}. Give rate_hz.")

    async def _connect(self, client_type: Any) -> None:
        settings = self._settings
        client = client_type(settings.url, 2 * settings.timeout_s, _KEEP_ALIVE_S)
        client.session_timeout, self._client = _SESSION_MS, client
        if settings.user:
            client.set_user(settings.user)
        if variable := settings.password_variable:
            if variable not in os.environ:
                raise RigError(f"{self.name}: the environment has no {variable}. Set it.")
            client.set_password(os.environ[variable])
        await client.set_security_string(settings.security)
        await client.connect()

    def _read(self, nodes: Sequence[str]) -> list[Any]:
        client = self._connected()
        return list(self._call(client.read_attributes([client.get_node(node) for node in nodes])))

    def _connected(self) -> Any:
        if self._client is None:
            raise LinkError(f"{self.name} is not open.")
        return self._client

    def _call(self, request: Coroutine[Any, Any, T], replies: int = 1) -> T:
        assert self._loop is not None
        try:
            interlock.check()
            future = asyncio.run_coroutine_threadsafe(request, self._loop)
        except BaseException:
            request.close()
            raise
        try:
            # Counted in looks and not by the clock, so that a frozen PC does not blame the server.
            for _ in range(int(replies * self._settings.timeout_s / interlock.LOOK_S) + 1):
                interlock.check()
                if concurrent.futures.wait([future], interlock.LOOK_S).done:
                    return future.result()
        except RigError:
            raise
        except Exception as error:  # asyncua raises its own, the system's and bare ones
            cause = str(getattr(error, "strerror", None) or error).rstrip(".") or "no reply"
            raise LinkError(f"{self.name}: {cause}. Check the server and the url.") from error
        finally:
            future.cancel()
        raise Silent(f"{self.name}: no reply. Check the server and the url.")

    def _log(self, direction: str, values: object) -> None:
        log_bytes(self.name, direction, repr(values).encode())


def _node_value(node: str, data: Any) -> NodeValue:
    value, status = data.Value and data.Value.Value, data.StatusCode
    return NodeValue(
        node,
        float(value) if isinstance(value, int | float) else None,
        status.value if status else 0,
        type(status)(status.value & 0xFFFF0000).name if status else "Good",
        data.SourceTimestamp and data.SourceTimestamp.timestamp(),
    )


def _run(loop: asyncio.AbstractEventLoop) -> None:
    loop.set_exception_handler(lambda *_: None)  # of requests that nobody waits for any more
    with contextlib.closing(loop):
        loop.run_forever()


async def _part(client: Any) -> None:
    with contextlib.suppress(Exception):
        await asyncio.wait_for(client.disconnect(), _FAREWELL_S)
    with contextlib.suppress(Exception):
        client.disconnect_socket()
    if others := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in others:
            task.cancel()
        await asyncio.wait(others, timeout=_FAREWELL_S)
    asyncio.get_running_loop().stop()
