"""Bridge and voltage inputs of NI-DAQmx hardware, sampled by the hardware's own clock."""

import contextlib
import math
import time
import warnings
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from daq.devices import Block, Identity
from daq.drivers.base import Driver
from daq.drivers.sensors.clock import SampleClock
from daq.drivers.sensors.polling import READ_WAIT_S, Pacer, empty_block
from daq.drivers.settings import Positive, SensorSettings
from daq.errors import LinkError, RigError, Silent
from daq.transports.extras import require_extra

_OVERWRITTEN, _NOT_YET_AVAILABLE = -200279, -200284
_BUFFER_S = 10.0
_MOST_VALUES = 250_000  # in one read; gRPC carries 4 MB
_HEADROOM = 1.002  # reads come a little early and wait, so the hardware's clock sets the pace
_UNITS_AND_RANGES = {"bridge": ("V/V", 0.025), "voltage": ("V", 10.0)}


def _one_channel(name: str) -> str:
    if not name.strip() or set(name) & set(":,"):
        raise ValueError(f'{name!r} is not one channel. List each, as in "cDAQ1Mod1/ai0"')
    return name


class NiDaqmxSettings(SensorSettings):
    inputs: tuple[Annotated[str, AfterValidator(_one_channel)], ...] = Field(
        min_length=1, max_length=32, description="NI's channel names, one for each input"
    )
    kind: Literal["bridge", "voltage"] = Field(description="Readings are in V/V or in V")
    rate_hz: Positive = Field(default=1000.0, le=200_000, description="Samples a second")
    range: Positive | None = Field(
        default=None, description="The greatest reading; by default 0.025 V/V or 10 V"
    )
    bridge: Literal["full", "half", "quarter"] = Field(default="full", description="Its wiring")
    excitation_v: Positive = Field(default=2.5, le=10, description="The bridge's supply")
    bridge_ohms: Positive = Field(default=350.0, description="The bridge's nominal resistance")
    grpc: str | None = Field(
        default=None,
        pattern=r"^[\w.-]+:\d{1,5}$",
        description="HOST:PORT of NI's gRPC device server; by default this PC's own driver",
    )
    timeout_s: Positive = Field(default=2.0, le=60, description="The longest wait for samples")

    @property
    def connection(self) -> str:
        return f"{self.grpc}/{self.inputs[0]}" if self.grpc else self.inputs[0]


class NiDaqmx(Driver):
    settings_type = NiDaqmxSettings

    def __init__(self, settings: NiDaqmxSettings) -> None:
        require_extra("nidaqmx")
        super().__init__(settings)
        self._settings = settings
        self._unit, default_range = _UNITS_AND_RANGES[settings.kind]
        self._range = settings.range or default_range
        self._held = contextlib.ExitStack()
        self._task: Any = None
        self._reader: Any = None
        self._rate_hz, self._block = settings.rate_hz, 1
        self._pacer, self._clock = Pacer(1), SampleClock(0.0, 1)
        self._unstamped = 0  # samples that the clock holds back

    def connect(self) -> Identity:
        from nidaqmx.constants import AcquisitionType
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        self.close()
        settings = self._settings
        with self._guarded():
            self._task = task = self._new_task()
            self._held.callback(task.close)
            for name in settings.inputs:
                self._add_input(name)
            task.timing.cfg_samp_clk_timing(
                settings.rate_hz,
                sample_mode=AcquisitionType.CONTINUOUS,
                samps_per_chan=math.ceil(_BUFFER_S * settings.rate_hz) + 1,
            )
            self._rate_hz = rate_hz = float(task.timing.samp_clk_rate)
            if not 0 < rate_hz < math.inf:
                raise LinkError(f"{self.name} does not tell its rate. Check the device.")
            self._reader = AnalogMultiChannelReader(task.in_stream)
            self._start()
        self._block = max(round(READ_WAIT_S * rate_hz), 1)
        self._pacer = Pacer(_HEADROOM * rate_hz / self._block)
        changed = not math.isclose(rate_hz, settings.rate_hz, rel_tol=1e-3)
        warning = f"It runs at {rate_hz:g} Hz, not at the {settings.rate_hz:g} Hz asked for."
        return Identity(
            "NI-DAQmx",
            unit=self._unit,
            rate_hz=rate_hz,
            inputs=len(settings.inputs),
            warnings=(warning,) if changed else (),
        )

    def close(self) -> None:
        self._task = None
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            self._held.close()

    def read(self) -> Block:
        from nidaqmx import DaqError

        inputs = len(self._settings.inputs)
        if self._task is None:
            raise LinkError(f"{self.name} is not open.")
        if not self._pacer.wait():
            return empty_block(inputs)
        asked_s = time.perf_counter()
        due = int((asked_s - self._clock.last_s) * self._rate_hz) - self._unstamped
        count = min(max(due, self._block), _MOST_VALUES // inputs)
        values = np.full((inputs, count), np.nan)
        with self._guarded():
            try:
                wait_s = self._settings.timeout_s + self._block / self._rate_hz
                taken = self._reader.read_many_sample(values, count, timeout=wait_s)
            except DaqError as error:
                if error.error_code not in (_OVERWRITTEN, _NOT_YET_AVAILABLE):
                    raise
                self._task.stop()  # after either, only a fresh start tells when a sample was taken
                self._start()
                lost = error.error_code == _OVERWRITTEN
                cause = "its buffer overflowed" if lost else "it stopped sampling"
                raise Silent(f"{self.name}: {cause} (NI error {error.error_code}).") from error
        rows = values[:, :taken].T
        rows[~(np.abs(rows) < self._range)] = np.nan  # an input clips, and does not say so
        block = self._clock.stamp(rows, asked_s, time.perf_counter())
        self._unstamped += len(rows) - len(block.time_s)
        return block

    def _start(self) -> None:
        self._task.start()
        self._clock, self._unstamped = SampleClock(time.perf_counter(), self._rate_hz), 0

    def _new_task(self) -> Any:
        import nidaqmx

        if not (address := self._settings.grpc):
            return nidaqmx.Task()
        import grpc

        channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
        self._held.callback(channel.close)
        return nidaqmx.Task(grpc_options=nidaqmx.GrpcSessionOptions(channel, ""))

    def _add_input(self, name: str) -> None:
        from nidaqmx.constants import BridgeConfiguration

        settings, channels = self._settings, self._task.ai_channels
        if settings.kind == "voltage":
            channels.add_ai_voltage_chan(name, min_val=-self._range, max_val=self._range)
            return
        channels.add_ai_bridge_chan(
            name,
            min_val=-self._range,
            max_val=self._range,
            bridge_config=BridgeConfiguration[f"{settings.bridge.upper()}_BRIDGE"],
            voltage_excit_val=settings.excitation_v,
            nominal_bridge_resistance=settings.bridge_ohms,
        )

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        from nidaqmx import errors

        try:
            yield
        except (errors.DaqNotFoundError, errors.DaqNotSupportedError) as error:
            raise RigError(
                f"{self.name}: this PC has no NI-DAQmx driver. Install it from NI, or with "
                "`python -m nidaqmx installdriver`, or give grpc for a PC that has it."
            ) from error
        except ImportError as error:
            raise RigError(
                f'{self.name}: {error}. Run: pip install "frictionrig[nidaqmx]"'
            ) from error
        except errors.Error as error:
            cause = " ".join(str(error).split()).rstrip(".")
            raise LinkError(f"{self.name}: {cause}. Check the device and its settings.") from error
