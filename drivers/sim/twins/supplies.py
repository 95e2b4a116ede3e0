"""Simulated lamp supplies. Like the real ones, they do whatever they are told, and stay on when the link drops."""

from typing import ClassVar

from drivers.sim.lamps import Output
from drivers.sim.twins.twin import SIMULATED, VALUE, Twin, on


class _SupplyTwin(Twin):
    @property
    def output(self) -> Output:
        return self.world.state.outputs[self.name]

    def set_current(self, value: str) -> None:
        step = self.entry.resolution_a
        self.world.change_output(self.name, set_a=round(float(value) / step) * step if step else float(value))

    @property
    def is_at_voltage_limit(self) -> bool:
        return self.output.on and self.world.supply_a(self.name) < 0.998 * self.output.set_a

    def flowing(self) -> float:
        self.measured = True
        return self.world.supply_a(self.name) + self.world.noise(3e-4) * self.output.on


class ScpiSupplyTwin(_SupplyTwin):
    accepted = r"CURR:PROT:STAT (OFF|0)|SYST:COMM:RLST REM|\*CLS"
    fixed_replies: ClassVar = {
        "*IDN?": f"Agilent Technologies,N5744A,{SIMULATED},A.05.05,REV:E",
        "SYST:ERR?": '+0,"No error"',
    }

    @on(rf":?(?:SOUR:)?(CURR|VOLT)\s+{VALUE}")
    def set(self, what: str, value: str) -> None:
        if what.upper() == "CURR":
            self.set_current(value)
        else:
            self.world.change_output(self.name, limit_v=float(value))

    @on(r":?(?:SOUR:)?(CURR|VOLT)\?")
    def setting(self, what: str) -> str:
        return f"{self.output.set_a if what.upper() == 'CURR' else self.output.limit_v:+.6E}"

    @on(r":?MEAS:CURR\?")
    def measure(self) -> str:
        return f"{self.flowing():+.6E}"

    @on(r":?OUTP(?::STAT)?\s+(ON|OFF|0|1)")
    def switch(self, state: str) -> None:
        self.world.change_output(self.name, on=state.upper() in ("ON", "1"))

    @on(r":?OUTP(?::STAT)?\?")
    def is_on(self) -> str:
        return str(int(self.output.on))

    @on(r"STAT:OPER:COND\?")
    def condition(self) -> str:
        return "256" if self.is_at_voltage_limit else "1024" if self.output.on else "0"

    @on(r"\*RST")
    def reset(self) -> None:
        self.world.change_output(self.name, on=False, set_a=0.0, limit_v=0.0)


class GenesysTwin(_SupplyTwin):
    line_end = "\r"
    accepted = "RMT (REM|LOC)|AST OFF|FLD OFF"
    fixed_replies: ClassVar = {"IDN?": f"LAMBDA,GEN20-38 {SIMULATED}"}

    def power_on(self) -> None:
        self._addressed = False

    def handle(self, command: str) -> str | None:
        if command.upper().startswith("ADR "):
            self._addressed = command[4:] == str(6 if self.entry.unit is None else self.entry.unit)
            return "OK" if self._addressed else None
        return (super().handle(command) or "OK") if self._addressed else None

    def refuse(self, command: str) -> str:
        super().refuse(command)
        return "C01"

    @on(rf"(PC|PV) {VALUE}")
    def set(self, what: str, value: str) -> str | None:
        if len(value) > 12 or not 0 <= float(value) <= 38:
            return "C05"
        if what.upper() == "PC":
            self.set_current(value)
        else:
            self.world.change_output(self.name, limit_v=float(value))
        return None

    @on(r"(PC|PV|MC)\?")
    def report(self, what: str) -> str:
        setting = self.output.set_a if what.upper() == "PC" else self.output.limit_v
        return f"{self.flowing() if what.upper() == 'MC' else setting:07.4f}"

    @on("OUT (ON|OFF)")
    def switch(self, state: str) -> None:
        self.world.change_output(self.name, on=state.upper() == "ON")

    @on(r"MODE\?")
    def mode(self) -> str:
        return "CV" if self.is_at_voltage_limit else "CC" if self.output.on else "OFF"
