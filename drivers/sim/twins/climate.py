"""Simulated temperature controllers, and the ambient logger."""

import struct
from typing import ClassVar

from drivers.sim.twins.twin import SIMULATED, VALUE, Twin, on
from drivers.sim.world import World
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
    has_scan = True
    fixed_replies: ClassVar = {"*VER": f"ver.7341,{SIMULATED}", "U": "u: C"}

    def power_on(self) -> None:
        self._echoes, self._scans, self._rate = True, self.left_over("scan", False, True), 10.0
        self._vernier_k, self._set_c = self.left_over("vernier", 0.0, 1.5), self.zone.target_c

    def handle(self, command: str) -> str | None:
        echo = [command] if self._echoes else []
        is_known = self.has_scan or not command.lower().startswith(("sc", "sr"))
        reply = super().handle(command.replace(" ", "")) if is_known else None
        return self.line_end.join(echo + ([reply] if reply else [])) or None

    @on("(du|sc)=(h|f|on|of)f?")
    def switch(self, what: str, state: str) -> None:
        if what.lower() == "du":
            self._echoes = state.lower() == "f"
        else:
            self._scans = state.lower() == "on"

    @on(rf"(s|sr|v)={VALUE}")
    def set(self, what: str, value: str) -> None:
        if what.lower() == "sr":
            self._rate = float(value)
        elif what.lower() == "v":
            self._vernier_k = float(value)
        else:
            self._set_c, rate = float(value), self._rate if self._scans and self.has_scan else None
            self.zone.go_to(self._set_c + self._vernier_k, rate, self.world.now_s)

    @on("(t|s|sr|sc|v)")
    def report(self, what: str) -> str:
        return {
            "t": f"t: {self.temperature_c():.2f} C",
            "s": f"set: {self._set_c:.2f} C",
            "v": f"v: {self._vernier_k:.5f}",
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
    """Its frames come and go as Latin-1 text. It holds values to its decimals, and may send whole degrees."""

    line_end = ""
    binary = True
    _rate = 0.0

    def __init__(self, world: World, name: str) -> None:
        super().__init__(world, name)
        is_3200 = self.entry.series == 3200
        self.ramp_minutes = (1, 60, 1 / 60) if is_3200 else (1 / 60, 1, 60)
        ramp_unit = self.ramp_minutes.index(self.left_over("ramp", 1, 60))
        self.codes = {122: 0x3216 if is_3200 else 0x2460, 258: 0, 516: 0, 525: 1, 531: ramp_unit}
        self.codes[12550] = self.left_over("whole degrees", 0, 1)

    def _read(self, address: int, count: int) -> bytes | None:
        values = {1: self.temperature_c(), 2: self.zone.target_c, 35: self._rate}
        if count == 2 and (register := (address - 0x8000) // 2) in values:
            return struct.pack(">f", values[register])
        scale = 1 if self.codes[12550] else 10 ** self.codes[525]
        held = self.codes | {register: round(value * scale) for register, value in values.items()}
        return struct.pack(">h", min(held[address], 32767)) if count == 1 and address in held else None

    def _write(self, register: int, value: float) -> bool:
        if register == 35:
            self._rate = round(value, self.codes[525] + (self.entry.series == 3200))
        elif register == 2:
            k_per_min = self._rate / self.ramp_minutes[self.codes[531]]
            self.zone.go_to(round(value, self.codes[525]), k_per_min, self.world.now_s)
        return register in (2, 35)

    def handle(self, command: str) -> str | None:
        frame = command.encode("latin-1")
        unit, function, address, count = struct.unpack(">BBHh", frame[:6])
        if unit != (self.entry.unit or 1) or _crc(frame[:-2]) != frame[-2:]:
            return None
        body = bytes([unit, function | 0x80, 2])
        if function == 3 and (data := self._read(address, count)):
            body = bytes([unit, 3, len(data)]) + data
        elif function == 16 and self._write((address - 0x8000) // 2, *struct.unpack(">f", frame[7:11])):
            body = frame[:6]
        return (body + _crc(body)).decode("latin-1")


class Ptu300Twin(Twin):
    line_end = "\r\n"
    accepted = "S"
    fixed_replies: ClassVar = {
        "?": f"PTU300 / {SIMULATED}\r\nSerial number : 0",
        "UNIT M": "Output units : metric",
        "UNIT P HPA": "P : hPa",
    }

    @on("SEND")
    def send(self) -> str:
        room, watched = self.world.room(), self.world.watched_c(self.name)
        t_c = room["celsius"] if watched is None else watched
        return f"P= {10 * room['kpa']:6.1f} hPa T= {t_c:4.1f} 'C RH= {room['percent_rh']:4.1f} %RH"
