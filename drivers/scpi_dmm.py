"""SCPI multimeters: 34401A, 34420A, 3446xA, Keithley 2000 and 2182A."""

from drivers.links.port import Wiring
from drivers.multimeter import Multimeter
from drivers.roles import Rejected, Sample, digits

_FUNCTIONS = {"ohm": "FRES", "volt": "VOLT"}


class ScpiDmm(Multimeter):
    wiring = Wiring(stop_bits=2)

    def _wake(self) -> None:
        if self.link.port.is_serial:
            self.link.send("SYST:REM")

    def _configure(self, quantity: str, span: float | None) -> None:
        function = _FUNCTIONS[quantity]
        self.link.send("*CLS")
        channel = ":CHAN1" if "2182" in self.identity else ""
        if "KEITHLEY" in self.identity.upper():
            self.link.send(":INIT:CONT OFF", ":ABOR", *[":SENS:CHAN 1"] * bool(channel), f":SENS:FUNC '{function}'")
            self.link.send(":FORM:ELEM READ")
        else:
            self.link.send(f'FUNC "{function}"')
        self.link.send("TRIG:SOUR IMM", "TRIG:COUN 1", "SAMP:COUN 1")
        if quantity == "ohm" and "34420" in self.identity:  # or its 100 Ω range may drive 10 mA
            self.link.send("FRES:POW:LIM ON")
        if span:
            self.link.send(f"SENS:{function}{channel}:RANG {digits(span)}")
        self.link.send(f"SENS:{function}:NPLC {digits(self.entry.nplc or 10)}")
        self._expect_no_error()

    def _trigger(self, quantity: str, span: float | None) -> Sample:
        reading = self._ask_reading("READ?", quantity)
        function = self.link.ask("FUNC?", '"(.*)"')
        if function[1].removesuffix(":DC") != _FUNCTIONS[quantity]:
            raise Rejected(f"it has gone over to {function[0]}")
        return reading

    def release(self) -> None:
        if self.link.port.is_serial:
            self.link.send("SYST:LOC")
