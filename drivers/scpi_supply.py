"""SCPI supplies: HP and Agilent 664xA to 669xA, Keysight N5700 and N8700. *RST cuts the output: it is never sent."""

from drivers.roles import Sample, Supply, digits, plausible

_CONSTANT_VOLTAGE = 256


class ScpiSupply(Supply):
    def set_point_a(self) -> float:
        return plausible(self._ask_number("CURR?", "ampere"))

    def current(self) -> Sample:
        return self._ask_number("MEAS:CURR?", "ampere")

    def is_on(self) -> bool:
        return self.link.ask("OUTP?", r"\+?[01]|ON|OFF")[0].lstrip("+") in ("1", "ON")

    def is_at_voltage_limit(self) -> bool:
        return bool(int(plausible(self._ask_number("STAT:OPER:COND?", "status"))) & _CONSTANT_VOLTAGE)

    def voltage_limit_v(self) -> float:
        return plausible(self._ask_number("VOLT?", "volt"))

    def set_current(self, amperes: float) -> None:
        self.link.send(f"CURR {digits(amperes)}")

    def limit_voltage(self, volts: float) -> None:
        self.link.send("CURR:PROT:STAT OFF", f"VOLT {digits(volts)}")

    def switch(self, on: bool) -> None:
        self.link.send(f"OUTP {'ON' if on else 'OFF'}")
