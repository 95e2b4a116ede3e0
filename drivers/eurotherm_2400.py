"""Eurotherm 2400 and 3200 controllers, by Modbus RTU."""

import math
from collections.abc import Callable
from typing import Any

import minimalmodbus

from drivers.links.link import Link, NoReply
from drivers.links.port import Wiring
from drivers.roles import Controller, Rejected, Sample
from schemas.errors import Refusal
from schemas.records import Status

_MEASURED, _TARGET, _RAMP_RATE = 1, 2, 35
_IDENTITY, _SENSOR_BREAK, _TEMPERATURE_UNIT, _DECIMALS, _RAMP_UNIT = 122, 258, 516, 525, 531
# The minutes in each of the ramp's units, by their codes.
_RAMP_MINUTES = {2400: (1 / 60, 1.0, 60.0), 3200: (1.0, 60.0, 1 / 60)}


def _as_float(register: int) -> int:
    """Where the same parameter lies as a float, which needs no scaling however the controller is set."""
    return 0x8000 + 2 * register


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
        # A two-wire adapter echoes the request.
        echo = self._request
        data, deadline = b"", self._link.port.now() + self.timeout
        while (len(data.removeprefix(echo)) < size or echo.startswith(data)) and (
            left := deadline - self._link.port.now()
        ) > 0:
            data += self._link.read(left)
        return data.removeprefix(echo)[:size]


class Eurotherm2400(Controller):
    wiring = Wiring(timeout_s=2)
    identify_with = None
    _code = 0
    _is_in_celsius = False

    def _exchange(self, action: Callable[[Any], Any]) -> Any:
        try:
            return action(minimalmodbus.Instrument(_Line(self.link), self.entry.unit or 1))
        except minimalmodbus.ModbusException as fault:
            self.link.discard(self.link.wiring.timeout_s)  # a frame does not say which register it answers
            raise NoReply(f"Modbus: {fault}") from None

    def _read(self, register: int) -> int:
        return int(self._exchange(lambda modbus: modbus.read_register(register, signed=True)))

    def _read_float(self, register: int) -> float:
        value = self._exchange(lambda modbus: modbus.read_float(_as_float(register)))
        return float(f"{value:.7g}")  # all the digits that it has

    def _write_float(self, register: int, value: float) -> float:
        """Gives what it then holds."""
        if not math.isclose(self._read_float(register), value, rel_tol=1e-6):  # writes wear its memory out
            self._exchange(lambda modbus: modbus.write_float(_as_float(register), value))
        return self._read_float(register)

    def _refusal(self, text: str) -> Refusal:
        return Refusal(f"The Eurotherm at {self.entry.address}, unit {self.entry.unit or 1}: {text}")

    def _set_up(self) -> None:
        self._code = self._read(_IDENTITY) & 0xFFFF
        self.vet(identity := f"Eurotherm {self._code:04X}, Modbus unit {self.entry.unit or 1}")
        self.identity, self._is_in_celsius = identity, False

    def _expect_celsius(self) -> None:
        if unit := self._read(_TEMPERATURE_UNIT):
            raise self._refusal(f"it works in {({1: '°F', 2: 'K'}).get(unit, 'another unit')}. Set it to °C.")

    def temperature(self) -> Sample:
        if not self._is_in_celsius:
            self._expect_celsius()
            self._is_in_celsius = True
        t_c = self._read_float(_MEASURED)
        if self._read(_SENSOR_BREAK) or not math.isfinite(t_c):
            return Sample("celsius", t_c if math.isfinite(t_c) else None, repr(t_c), Status.ERROR)
        return Sample("celsius", t_c, repr(t_c))

    def _set_ramp(self, k_per_min: float) -> None:
        series = 2400 if self._code >> 8 == 0x24 else self.entry.series
        if series is None:
            raise self._refusal(
                f"its identity is {self._code:04X}, which is no 2400's, and the ramp's unit is coded otherwise in "
                "a 3200. Nothing was set. If it is one, add series = 3200 in bench.toml."
            )
        if not 0 <= (code := self._read(_RAMP_UNIT)) <= 2:
            raise self._refusal(f"its ramp has the unknown unit {code}. Nothing was set.")
        wanted = k_per_min * _RAMP_MINUTES[series][code]
        held = self._write_float(_RAMP_RATE, wanted)
        if held > 1.001 * wanted:  # it has rounded up; a 3200's rate has one more decimal than its temperature
            scale = 10 ** (self._read(_DECIMALS) + (series == 3200))
            held = self._write_float(_RAMP_RATE, math.floor(wanted * scale) / scale)
        if not 0 < held <= 1.001 * wanted:  # zero is no ramp at all
            raise self._refusal(
                f"it cannot hold a ramp as slow as {k_per_min:.3g} K/min. The set point is unchanged. "
                "Set its ramp's unit to per hour."
            )

    def go_to(self, t_c: float, k_per_min: float | None = None) -> None:
        self._expect_celsius()
        if k_per_min:
            self._set_ramp(k_per_min)
        else:
            self._write_float(_RAMP_RATE, 0)
        if abs((held := self._write_float(_TARGET, t_c)) - t_c) > 0.51:
            raise Rejected(f"it was sent {t_c:g} °C and holds {held:g} °C; check its own limits")
