"""TDK-Lambda Genesys, in its serial language. Every setting is answered."""

from drivers.links.port import Wiring
from drivers.roles import Rejected, Sample, Supply, digits, plausible

_ERRORS = {
    "E01": "the voltage is above the rating or too near the over-voltage protection",
    "E02": "the voltage is below the under-voltage limit",
    "E07": "the output cannot go on during a fault",
    "C01": "unknown command",
    "C05": "out of range",
}


class Genesys(Supply):
    wiring = Wiring(write_termination="\r", read_termination="\r", timeout_s=3)
    identify_with = ("IDN?", r".*LAMBDA,.*")

    def _set(self, command: str) -> None:
        reply = self.link.ask(command, r"OK|[EC]\d\d")[0]
        if reply != "OK":
            raise Rejected(f"it answered {reply!r} to {command!r} ({_ERRORS.get(reply, 'see its manual')})")

    def _wake(self) -> None:
        self.link.marker = None  # it answers nothing until it is addressed
        self.take_turn()

    def take_turn(self) -> None:
        self._set(f"ADR {self.entry.place_on_line}")
        self.link.clock.sleep(0.1)

    def _set_up(self) -> None:
        if not self.looks_only:
            self._set("RMT REM")

    def release(self) -> None:
        if not self.looks_only and not self.is_on():  # a lamp that is left lit stays out of the knobs' reach
            self._set("RMT LOC")

    def is_at_voltage_limit(self) -> bool:
        return self.link.ask("MODE?", "CV|CC|OFF")[0] == "CV"

    def voltage_limit_v(self) -> float:
        return plausible(self._ask_number("PV?", "volt"))

    def set_point_a(self) -> float:
        return plausible(self._ask_number("PC?", "ampere"))

    def current(self) -> Sample:
        return self._ask_number("MC?", "ampere")

    def is_on(self) -> bool:
        return self.link.ask("MODE?", "CV|CC|OFF")[0] != "OFF"

    def set_current(self, amperes: float) -> None:
        self._set(f"PC {digits(round(amperes, 6))}")

    def limit_voltage(self, volts: float) -> None:
        for command in ("AST OFF", "FLD OFF", f"PV {digits(round(volts, 6))}"):
            self._set(command)

    def switch(self, on: bool) -> None:
        self._set(f"OUT {'ON' if on else 'OFF'}")
