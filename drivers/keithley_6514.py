"""Keithley 6514 electrometer, for a pyrometer's photocurrent."""

from drivers.links.port import Wiring
from drivers.roles import Meter, Rejected, Sample, sample
from schemas.tables.numbers import NUMBER


class Keithley6514(Meter):
    wiring = Wiring(write_termination="\r")

    def _set_up(self) -> None:
        # Zero check shorts the input: on while the function changes, and off to measure.
        self.link.send("*CLS", "SYST:ZCH ON", 'FUNC "CURR:DC"', "SYST:ZCH OFF")
        # As it is switched on, it triggers without end, and READ? fails.
        self.link.send("ABOR", "ARM:SOUR IMM", "ARM:COUN 1", "TRIG:SOUR IMM", "TRIG:COUN 1")
        self._expect_no_error()

    def measure(self) -> Sample:
        reply = self.link.ask_and_confirm("READ?", rf"({NUMBER})(?:,\s*{NUMBER}){{0,2}}")
        if "CURR" not in (function := self.link.ask("FUNC?", '".*"')[0]):
            raise Rejected(f"it has gone over to {function}")
        return sample("ampere", reply[1], reply[0])
