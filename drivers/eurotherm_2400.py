"""Eurotherm 2400 and 3200 controllers, by Modbus RTU."""

import math
from collections.abc import Callable
from typing import Any

import minimalmodbus

from drivers.links.link import Link, NoReply
from drivers.links.port import Wiring
from drivers.roles import Controller, Rejected, Sample
from schemas.records import Status

_MEASURED, _TARGET, _RAMP_RATE, _SENSOR_BREAK = 1, 2, 35, 258


class _Line:
    """A link, dressed as the serial port that minimalmodbus expects."""

    is_open = True
    port = None

    def __init__(self, link: Link) -> None:
        self._link, self._request = link, b""
        self.baudrate, self.timeout = link.wiring.baud, link.wiring.timeout_s

    def open(self) -> None:
        """The link is open already, and stays so."""

    close = reset_output_buffer = open

    def reset_input_buffer(self) -> None:
        self._link.discard()

    def write(self, request: bytes) -> None:
        self._request = request
        self._link.write(request)

    def read(self, size: int) -> bytes:
        # A two-wire adapter echoes the request. That of a write is the same as its answer, and serves as one.
        echo = self._request if size != len(self._request) else b""
        data, deadline = b"", self._link.port.now() + self.timeout
        while (len(data.removeprefix(echo)) < size or echo.startswith(data)) and (
            left := deadline - self._link.port.now()
        ) > 0:
            data += self._link.read(left)
        return data.removeprefix(echo)[:size]


class Eurotherm2400(Controller):
    wiring = Wiring(timeout_s=2)
    identify_with = None

    def _exchange(self, action: Callable[[Any], Any]) -> Any:
        try:
            return action(minimalmodbus.Instrument(_Line(self.link), self.entry.unit or 1))
        except minimalmodbus.ModbusException as fault:
            self.link.discard(self.link.wiring.timeout_s)  # a frame does not say which register it answers
            raise NoReply(f"Modbus: {fault}") from None

    def _read(self, register: int) -> int:
        return int(self._exchange(lambda modbus: modbus.read_register(register, signed=True)))

    def _write(self, register: int, value: int) -> None:
        if not -32768 <= value <= 32767:
            raise Rejected(f"{value} does not fit register {register}; check 'decimals'")
        if self._read(register) != value:  # writes wear its memory out
            self._exchange(lambda modbus: modbus.write_register(register, value, functioncode=6, signed=True))
            if (held := self._read(register)) != value:
                raise Rejected(f"register {register} was sent {value} and holds {held}; check its own limits")

    def _set_up(self) -> None:
        self.identity = f"Modbus unit {self.entry.unit or 1}"
        self._read(_MEASURED)

    def temperature(self) -> Sample:
        counts = self._read(_MEASURED)
        status = Status.ERROR if self._read(_SENSOR_BREAK) else Status.OK
        return Sample("celsius", counts / 10 ** (self.entry.decimals or 0), str(counts), status)

    def go_to(self, t_c: float, k_per_min: float | None = None) -> None:
        decimals = self.entry.decimals or 0
        scale = 10 ** (decimals if self.entry.ramp_decimals is None else self.entry.ramp_decimals)
        self._write(_RAMP_RATE, max(math.floor(k_per_min * scale + 1e-9), 1) if k_per_min else 0)
        self._write(_TARGET, round(t_c * 10**decimals))
