"""SCPI multimeters: 34401A, 34420A, 3446xA, Keithley 2000 and 2182A."""

from drivers.links.port import Wiring
from drivers.multimeter import Multimeter
from drivers.roles import digits


class ScpiDmm(Multimeter):
    wiring = Wiring(stop_bits=2)

    def _wake(self) -> None:
        if self.link.port.is_serial:
            self.link.send("SYST:REM")

    def _configure(self, quantity: str, span: float | None) -> None:
        function = "FRES" if quantity == "ohm" else "VOLT"
        channel = ":CHAN1" if "2182" in self.identity else ""
        if "KEITHLEY" in self.identity.upper():
            self.link.send(":INIT:CONT OFF", *[":SENS:CHAN 1"] * bool(channel), f":SENS:FUNC '{function}'")
        else:
            self.link.send(f'FUNC "{function}"', "TRIG:SOUR IMM", "SAMP:COUN 1")
        if span:
            self.link.send(f"SENS:{function}{channel}:RANG {digits(span)}")
        self.link.send(f"SENS:{function}:NPLC {digits(self.entry.nplc or 10)}")
