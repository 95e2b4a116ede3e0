"""Keithley 6514 electrometer, for a pyrometer's photocurrent."""

from drivers.links.port import Wiring
from drivers.roles import Meter, Sample, sample
from schemas.tables.numbers import NUMBER


class Keithley6514(Meter):
    wiring = Wiring(write_termination="\r")

    def _set_up(self) -> None:
        # Zero check shorts the input: on while the function changes, and off to measure.
        self.link.send("SYST:ZCH ON", 'FUNC "CURR:DC"', "SYST:ZCH OFF")

    def measure(self) -> Sample:
        reply = self.link.ask_and_confirm("READ?", rf"({NUMBER})(?:,\s*{NUMBER}){{0,2}}")
        return sample("ampere", reply[1], reply[0])
