"""Mark-10 force and torque gauges, polled in their GCL2 command language."""

from typing import ClassVar

from pydantic import Field

from daq.devices import Block, Identity
from daq.drivers.sensors.line_gauge import LineGauge, LineGaugeSettings, ask_line, send_settings
from daq.drivers.settings import Baud, Positive, SensorSettings, SerialSettings
from daq.errors import Silent

# No unprompted output; units on; normal polarity; sign on; never power off.
_SETUP = ("AOUT0", "FULL", "IPOL0", "OPOL0", "AOFF0")
_QUESTIONS = {"list": "LIST", "name": "RN", "model": "RM", "firmware": "RV", "serial": "RS"}
_LIVE, _DISPLAYED = "?C", "?"


class Mark10Settings(SerialSettings, SensorSettings):
    may_send_unit: ClassVar[bool] = True

    baud: Baud = Field(default=115200, description="As set in the gauge's menu")
    rate_hz: Positive = Field(default=50.0, le=1000, description="Requests a second")


class Mark10(LineGauge):
    settings_type = Mark10Settings

    def __init__(self, settings: Mark10Settings) -> None:
        keys = settings.model_dump()
        super().__init__(LineGaugeSettings(**keys, query=_LIVE, command_end="\r", boot_s=0))
        self._questions = dict(_QUESTIONS)
        self._was_silent = False

    def read(self) -> Block:
        try:
            if self._was_silent and self._first:  # it may have been switched off, or swapped
                self._refuse_change(self._first, self.greet())
            self._was_silent = False
            return super().read()
        except Silent:
            self._was_silent = True
            raise

    def set_up(self) -> Identity:
        send_settings(self.link, self.settings, _SETUP)
        if self._first is None:
            self.query = self._known_query()
        self.sample()  # fail here if it is silent, and not once for each question
        answers = {key: self._ask(question) for key, question in self._questions.items()}
        said = {key: answer for key, answer in answers.items() if answer}
        if self._first is None:
            self._questions = {key: _QUESTIONS[key] for key in said}
        return Identity(
            model=" ".join(said[key] for key in ("name", "model") if key in said) or "Mark-10",
            serial=said.get("serial"),
            simulated="simulated" in said.get("name", "").lower(),
            settings=said,
            warnings=self._warnings(said.get("list", "").split(";")),
        )

    def _known_query(self) -> str:
        """The small indicators know only the request for what their display shows."""
        if self._ask(_LIVE) is None and self._ask(_DISPLAYED) and self._ask(_LIVE) is None:
            send_settings(self.link, self.settings, ["CUR"])
            return _DISPLAYED
        return _LIVE

    def _ask(self, question: str) -> str | None:
        answer = ask_line(self.link, self.settings, question)
        return None if answer is None or answer.startswith("*") else answer

    def _warnings(self, listed: list[str]) -> tuple[str, ...]:
        warnings = []
        if self.query == _DISPLAYED:
            warnings.append(
                "It sends what its display shows: keep it out of peak and average mode."
            )
        if "B3" in listed:
            warnings.append("Its battery is low: connect the charger.")
        if any(field.startswith("AOFF") and field[4:].strip("0") for field in listed):
            warnings.append("It will switch itself off: turn off auto shut-off in its menu.")
        return tuple(warnings)
