"""Simulated meters, and the stand-ins for a generic and a hand-read instrument."""

import re
from typing import ClassVar

from drivers.sim.twins.twin import SIMULATED, VALUE, BridgeTwin, on


class _Multimeter(BridgeTwin):
    def power_on(self) -> None:
        self._ohms = self.left_over("function", False, True)

    def busy_s(self, command: str) -> float:
        return 0.4 if command.upper().lstrip(":") in ("READ?", "TARM SGL") else 0.0

    def value(self) -> float:
        self.measured = True
        return self.ohm() if self._ohms else self.world.meter_input(self.name)


class Keysight3458ATwin(_Multimeter):
    line_end = "\r\n"
    accepted = rf"RESET|TARM HOLD|END ALWAYS|OFORMAT ASCII|OCOMP ON|NPLC {VALUE}|NDIG 8|NRDGS 1,AUTO"
    fixed_replies: ClassVar = {"ID?": f"HP3458A {SIMULATED}", "ERRSTR?": '0,"NO ERROR"'}

    @on(rf"(DCV|OHMF)(?: {VALUE})?")
    def set_function(self, function: str, _range: str | None) -> None:
        self._ohms = function.upper() == "OHMF"

    @on("TARM SGL")
    def read(self) -> str:
        return f"{self.value(): .9E}"


class ScpiDmmTwin(_Multimeter):
    """The seed decides whether it is a 34420A, or a Keithley 2000 that sends units with its readings."""

    accepted = (
        r"\*CLS|SYST:(REM|LOC)|TRIG:SOUR IMM|(SAMP|TRIG):COUN 1|FRES:POW:LIM ON|:INIT:CONT OFF|:ABOR|"
        rf":?(SENS:)?(VOLT|FRES):(RANG|NPLC) {VALUE}"
    )
    fixed_replies: ClassVar = {"SYST:ERR?": '+0,"No error"'}

    def power_on(self) -> None:
        super().power_on()
        self._is_keithley = self._sends_units = self.left_over("make", False, True)

    @on(r"\*IDN\?")
    def identify(self) -> str:
        model = "KEITHLEY INSTRUMENTS INC.,MODEL 2000" if self._is_keithley else "HEWLETT-PACKARD,34420A"
        return f"{model},{SIMULATED},1.0"

    @on(":FORM:ELEM READ")
    def send_no_units(self) -> None:
        self._sends_units = False

    @on(r"FUNC\?")
    def function(self) -> str:
        return '"FRES"' if self._ohms else '"VOLT:DC"' if self._is_keithley else '"VOLT"'

    @on(r""":?(?:SENS:)?FUNC ["'](VOLT|FRES)["']""")
    def set_function(self, function: str) -> None:
        self._ohms = function.upper() == "FRES"

    @on(r":?READ\?")
    def read(self) -> str:
        return f"{self.value():+.8E}" + f"{'OHM4W' if self._ohms else 'VDC'},+00INTCHAN" * self._sends_units


class Keithley6514Twin(_Multimeter):
    accepted = r'FUNC "CURR:DC"|\*CLS|ABOR|(ARM|TRIG):SOUR IMM|ARM:COUN 1'
    fixed_replies: ClassVar = {
        "*IDN?": f"KEITHLEY INSTRUMENTS INC.,MODEL 6514,{SIMULATED},1.0",
        "SYST:ERR?": '0,"No error"',
        "FUNC?": '"CURR:DC"',
    }

    def power_on(self) -> None:
        self._zero_check = self._triggers_for_ever = True

    @on("TRIG:COUN 1")
    def trigger_once(self) -> None:
        self._triggers_for_ever = False

    @on("SYST:ZCH (ON|OFF)")
    def set_zero_check(self, state: str) -> None:
        self._zero_check = state.upper() == "ON"

    @on(r"READ\?")
    def read(self) -> str | None:
        if self._triggers_for_ever:
            return None
        self.measured = True
        amperes = 0.0 if self._zero_check else self.world.meter_input(self.name, volts=False)
        return f"{amperes:+.6E},{self.world.now_s % 1e5:+.6E},+0.000000E+00"


class GenericTwin(BridgeTwin):
    """Answers the commands that bench.toml gives, with a bare number. It also serves as the display of `manual`."""

    def power_on(self) -> None:
        self._fields: dict[str, str] = {}

    def _matches(self, template: str, command: str) -> bool:
        match = re.fullmatch(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[\\d.]+)", re.escape(template)), command)
        self._fields.update(match.groupdict() if match else {})
        return bool(match)

    def busy_s(self, command: str) -> float:
        return 1.0 if self.entry.commands and self._matches(self.entry.commands.read, command) else 0.0

    def shows(self, quantity: str) -> str:
        self.measured = True
        self.channel = int(self._fields["channel"]) if "channel" in self._fields else None
        current = float(self._fields.get("current_ma", 0))
        if quantity in ("ratio", "ohm"):
            return f"{self.ratio(current) if quantity == 'ratio' else self.ohm(current):.11g}"
        if quantity in ("volt", "ampere"):
            return f"{self.world.meter_input(self.name, quantity == 'volt'):.9g}"
        watched = self.world.watched_c(self.name) if quantity == "celsius" else None
        return f"{self.world.room()[quantity] if watched is None else watched:.3f}"

    def handle(self, command: str) -> str | None:
        commands = self.entry.commands
        assert commands
        if command == commands.identify:
            return f"Generic instrument, {SIMULATED}"
        if self._matches(commands.read, command):
            return self.shows(self.entry.gives or "ohm")
        known = any(self._matches(template, command) for template in (*commands.setup, *commands.select))
        return None if known else self.refuse(command)
