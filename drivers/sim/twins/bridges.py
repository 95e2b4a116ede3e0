"""Simulated bridges and readouts."""

import math
from collections import deque
from statistics import fmean
from typing import ClassVar

from drivers.clock import now
from drivers.sim.twins.twin import SIMULATED, VALUE, BridgeTwin, on


class MicroKTwin(BridgeTwin):
    line_end = "\r"
    fixed_replies: ClassVar = {"*IDN?": f"Isothermal Technology,microK 70,{SIMULATED},1.0"}

    def busy_s(self, command: str) -> float:
        return 1.6 if command.upper().startswith("MEAS") else 0.0

    @on(rf"MEAS:(RAT|FRES)(\d+):REF(\d+)\?\s*{VALUE}\s*,\s*{VALUE}")
    def measure(self, function: str, channel: str, reference: str, _range: str, current: str) -> str:
        self.channel = int(channel)
        value = self.ratio(float(current), int(reference)) if function.upper() == "RAT" else self.ohm(float(current))
        mantissa, exponent = f"{value:.10E}".split("E")
        return f"{mantissa}E{int(exponent):04d}" if int(exponent) < 0 else f"{mantissa}E{int(exponent):03d}"


class MilliKTwin(BridgeTwin):
    line_end = "\r"
    accepted = r"MILLIK:(REMOTE|LOCAL)|SENSE:(FUNCTION RESISTANCE|RESISTANCE:(RANGE (115|460)|WIRES 4))"
    fixed_replies: ClassVar = {"*IDN?": f"Isothermal Technology,milliK,{SIMULATED},4.0.0"}

    def power_on(self) -> None:
        self.channel, self._current_ma = self.left_over("channel", 1, 2), self.left_over("current", 1, math.sqrt(2))

    def busy_s(self, command: str) -> float:
        return 1.0 if command.upper() == "READ?" else 0.0

    @on(r"SENSE:CHANNEL (\d+)")
    def choose(self, channel: str) -> None:
        self.channel = int(channel)

    @on(r"SENSE:CURRENT (NORMAL|ROOT2)")
    def set_current(self, setting: str) -> None:
        self._current_ma = 1.0 if setting.upper() == "NORMAL" else math.sqrt(2)
        self.excite(self._current_ma)

    @on(r"READ\?")
    def read(self) -> str:
        return f"{self.ohm(self._current_ma):.7f}"


class F18Twin(BridgeTwin):
    line_end = "\r\n"
    accepted = r"ONL|OFL|AU|MAN|B[012]|G[0-7]|SRC[012]|FRQ[01]|MET[012]"
    fixed_replies: ClassVar = {"Q": SIMULATED.ljust(70, ".")}
    decimals = 9

    def power_on(self) -> None:
        self._current_ma, self._check = self.left_over("current", 1.0, 2.0), self.left_over("check", 0, 1, 2)
        self._reply, self._next_s, self._balanced_s = "", -math.inf, -math.inf

    @on(r"C(1?)([0-8])")
    def set_current(self, root_two: str, code: str) -> None:
        current = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)[int(code)] * (math.sqrt(2) if root_two else 1)
        if current != self._current_ma:
            self._balanced_s = self.world.now_s + 3
        self._current_ma = current
        self.excite(current)

    @on(r"CHK([012])")
    def set_check(self, code: str) -> None:
        self._check = int(code)

    @on(r"\?")
    def read(self) -> str:
        now_s = self.world.now_s
        if now_s >= self._next_s - 1e-5:
            ratio = self.ratio(self._current_ma, check=(None, "zero", "unity")[self._check])
            flag = "E" if ratio >= 1.3 else "L" if now_s < self._balanced_s else "B"
            self._reply = f"{min(ratio - 2e-6 * (flag == 'L'), 1.299999999):+.{self.decimals}f}{flag}"
            self._next_s = now_s + 1 / (self.entry.bandwidth_hz or 0.5)
        return self._reply


class F900Twin(F18Twin):
    accepted = r"ONL|OFL|AU|MAN|G[0-7]|SRC[012]"
    decimals = 10


class Mi6010Twin(BridgeTwin):
    line_end = "\r"
    ignores_case = False
    accepted = rf"[RKUO]|[ABr]{VALUE}"

    def power_on(self) -> None:
        self._settings = {"I": 1.0, "T": 4.0, "M": 1.0}
        self.due_s = None

    @on(rf"([ITM]){VALUE}")
    def set(self, name: str, value: str) -> None:
        self._settings[name] = float(value)

    @on(r"J\d+")
    def start(self) -> None:
        self.excite(self._settings["I"])
        self.due_s = self.world.now_s + self._settings["T"]

    @on("S")
    def stop(self) -> None:
        self.due_s = None

    @on("Q")
    def report(self) -> str:
        return "RSq" if self.due_s is None else "Rsq"

    def unasked(self) -> list[str]:
        self._settings["M"] -= 1
        self.due_s = self.world.now_s + self._settings["T"] if self._settings["M"] > 0 else None
        value = self.ohm(self._settings["I"]) if self.entry.gives == "ohm" else self.ratio(self._settings["I"])
        return [f"&{value:.13g}"]


class _Sampling(BridgeTwin):
    """Measures every two seconds by itself, and says whether it has something new."""

    def power_on(self) -> None:
        self.channel, self._taken_s, self._last = 1, -math.inf, ""

    @property
    def fresh(self) -> bool:
        return self.world.now_s >= self._taken_s + 2


class Hart1590Twin(_Sampling):
    accepted = r"sact=(r|st)"
    fixed_replies: ClassVar = {"V": f"VER: 1590,{SIMULATED}"}

    def power_on(self) -> None:
        super().power_on()
        self._currents: dict[int | None, float] = {}

    @on(r"ch=(\d+)")
    def choose(self, channel: str) -> None:
        self.channel = int(channel)

    @on(rf"pcu\((\d+)\)={VALUE}")
    def set_current(self, channel: str, current: str) -> None:
        self._currents[int(channel)] = float(current)
        self.excite(self._currents.get(self.channel, 1.0))

    @on("new")
    def is_new(self) -> str:
        return f"NEW: {int(self.fresh)}"

    @on("tem")
    def read(self) -> str:
        if self.fresh:
            self._taken_s = self.world.now_s
            self._last = f"{self.channel}: {self.ohm(self._currents.get(self.channel, 1.0)):.7f} O"
        return self._last


class Hart1529Twin(_Sampling):
    line_end = "\r\n"
    fixed_replies: ClassVar = {"*IDN?": f"HART,1529,{SIMULATED},1.11"}
    _stamps = False

    @on("FORM:STAM (ON|OFF)")
    def set_stamps(self, state: str) -> None:
        self._stamps = state.upper() == "ON"

    @on(r"FETC\? (\d)")
    def fetch(self, channel: str) -> str:
        if is_new := self.fresh or self.channel != int(channel):
            self.channel, self._taken_s = int(channel), self.world.now_s
            self._last = f"{self.ohm():.5f}"
        stamp = f"{now(self.world.clock):%H,%M,%S,%Y,%m,%d}"
        return f"{int(is_new)},{channel},{self._last},O,{stamp}" if self._stamps else self._last

    @on(r"SENS\d:DATA\?")
    def input_value(self) -> str:
        return f"{self._last}, 0.0000"


class Hart1560Twin(BridgeTwin):
    line_end = "\r\n"
    fixed_replies: ClassVar = {"*IDN?": f"HART,1560,{SIMULATED},1.11"}

    def power_on(self) -> None:
        self._current_ma = self.left_over("current", 1.0, 1.4)

    def busy_s(self, command: str) -> float:
        return 2.0 if command.upper().startswith("MEAS") else 0.0

    @on(r"SYST:CONF:INP\d+:MADD\?")
    def module(self) -> str:
        return "1"

    @on(r'SYST:MOD1:DEV1:WRIT "CURR",(1|1\.4)')
    def set_current(self, current: str) -> None:
        self._current_ma = float(current)

    @on(r'SYST:MOD1:DEV1:READ\? "CURR"')
    def current(self) -> str:
        return f"{self._current_ma:g}"

    @on(r"MEAS\? \(@(\d+)\)")
    def measure(self, channel: str) -> str:
        self.channel = int(channel)
        return f"{self.ohm(self._current_ma):.6f}"


class Fluke1595Twin(_Sampling):
    line_end = "\r\n"
    accepted = r"\*CLS"
    fixed_replies: ClassVar = {"*IDN?": f"FLUKE,1595A,{SIMULATED},1.00", "STAT:QUES?": "0", "SYST:ERR?": '0,"No error"'}

    def power_on(self) -> None:
        super().power_on()
        self._ratios: dict[int | None, bool] = {}
        self._filter: deque[float] = deque(maxlen=30)

    @on(r"SENS:AVER2( OFF|:CLEA)")
    def set_filter(self, what: str) -> None:
        self._filter = deque(maxlen=1 if "OFF" in what.upper() else self._filter.maxlen)

    @on(r"CALC(\d+):TYPE (RES|RAT)")
    def set_type(self, channel: str, kind: str) -> None:
        self._ratios[int(channel)] = kind.upper() == "RAT"

    @on(r"STAT:OPER\?")
    def is_new(self) -> str:
        return "16" if self.fresh else "0"

    @on(r"FETC\? (\d+)")
    def fetch(self, channel: str) -> str:
        if self.fresh or self.channel != int(channel):
            self.channel, self._taken_s = int(channel), self.world.now_s
            is_ratio = self._ratios.get(self.channel)
            self._filter.append(self.ratio() if is_ratio else self.ohm())
            alike = [each for each in self._filter if math.isclose(each, self._filter[-1], rel_tol=0.01)]
            value = f"{fmean(alike):.11g},{'R' if is_ratio else 'O'}"
            self._last = f"{value},{channel},{now(self.world.clock):%Y-%m-%d %H:%M:%S}"
        return self._last
