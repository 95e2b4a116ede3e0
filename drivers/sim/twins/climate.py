"""Simulated temperature controllers, and the ambient logger."""

import struct
from typing import ClassVar

from drivers.sim.twins.twin import SIMULATED, VALUE, Twin, on
from drivers.sim.zones import Zone


class _ControllerTwin(Twin):
    @property
    def zone(self) -> Zone:
        return self.world.state.zones[self.name]

    def temperature_c(self) -> float:
        watched = self.world.watched_c(self.name)
        return self.zone.temperature_c(self.world.now_s) if watched is None else watched


class FlukeBathTwin(_ControllerTwin):
    line_end = "\r\n"
    accepted = r"sa=0|u=c|lf=(on|of)"
    fixed_replies: ClassVar = {"*VER": f"ver.7341,{SIMULATED}", "U": "u: C"}

    def power_on(self) -> None:
        self._echoes, self._scans, self._rate = True, False, 10.0

    def handle(self, command: str) -> str | None:
        echo = [command] if self._echoes else []
        reply = super().handle(command.replace(" ", ""))
        return self.line_end.join(echo + ([reply] if reply else [])) or None

    @on("(du|sc)=(h|f|on|of)f?")
    def switch(self, what: str, state: str) -> None:
        if what.lower() == "du":
            self._echoes = state.lower() == "f"
        else:
            self._scans = state.lower() == "on"

    @on(rf"(s|sr)={VALUE}")
    def set(self, what: str, value: str) -> None:
        if what.lower() == "sr":
            self._rate = float(value)
        else:
            self.zone.go_to(float(value), self._rate if self._scans else None, self.world.now_s)

    @on("(t|s|sr|sc)")
    def report(self, what: str) -> str:
        return {
            "t": f"t: {self.temperature_c():.2f} C",
            "s": f"set: {self.zone.target_c:.2f} C",
            "sr": f"srat: {self._rate:.1f} C/min",
            "sc": f"scan: {'ON' if self._scans else 'OFF'}",
        }[what.lower()]


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return struct.pack("<H", crc)


class EurothermTwin(_ControllerTwin):
    """Its frames of eight bytes come and go as Latin-1 text."""

    line_end = ""
    binary = True
    _rate = 0

    def handle(self, command: str) -> str | None:
        frame = command.encode("latin-1")
        unit, function, register, value = struct.unpack(">BBHh", frame[:6])
        if unit != (self.entry.unit or 1) or _crc(frame[:6]) != frame[6:]:
            return None
        decimals = self.entry.decimals or 0
        scale, rate_scale = (
            10**decimals,
            10 ** (decimals if self.entry.ramp_decimals is None else self.entry.ramp_decimals),
        )
        held = {1: self.temperature_c() * scale, 2: self.zone.target_c * scale, 35: self._rate, 258: 0}
        body = bytes([unit, function | 0x80, 2])
        if function == 3 and register in held and value == 1:
            body = struct.pack(">BBBh", unit, 3, 2, min(round(held[register]), 32767))
        elif function == 6 and register == 35:
            body, self._rate = frame[:6], value
        elif function == 6 and register == 2:
            body = frame[:6]
            self.zone.go_to(value / scale, self._rate / rate_scale, self.world.now_s)
        return (body + _crc(body)).decode("latin-1")


class Ptu300Twin(Twin):
    line_end = "\r\n"
    accepted = "S"
    fixed_replies: ClassVar = {
        "?": f"PTU300 / {SIMULATED}\r\nSerial number : 0",
        "FORM /": "OK",
        "UNIT P HPA": "P : hPa",
    }

    @on("SEND")
    def send(self) -> str:
        room, watched = self.world.room(), self.world.watched_c(self.name)
        t_c = room["celsius"] if watched is None else watched
        return f"P= {10 * room['kpa']:6.1f} hPa T= {t_c:4.1f} 'C RH= {room['percent_rh']:4.1f} %RH"
