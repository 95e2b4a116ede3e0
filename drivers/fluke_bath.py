"""Fluke and Hart baths and furnaces with the Hart serial command set."""

import math
import re

from drivers.links.port import Wiring
from drivers.roles import Controller, Rejected, Sample, digits, sample
from schemas.errors import Refusal
from schemas.tables.numbers import NUMBER


class FlukeBath(Controller):
    wiring = Wiring(write_termination="\r", baud=2400, timeout_s=5)
    identify_with = ("*ver", r"(?i)ver\..*")
    _lacks: frozenset[str] = frozenset()

    def _set_up(self) -> None:
        if not self.looks_only:
            self.link.send("du=h", "sa=0", "u=c")

    def _ask_if_it_has(self, name: str, pattern: str) -> re.Match[str] | None:
        """A model that lacks a command is silent. It is asked twice, so that one lost reply does not pass for that."""
        if name not in self._lacks:
            for _ in range(2):
                if reply := self.link.ask_if_it_answers(name, pattern, self.link.wiring.timeout_s):
                    return reply
            self.temperature()
            self._lacks |= {name}
        return None

    def temperature(self) -> Sample:
        reply = self.link.ask("t", rf"t:\s*({NUMBER})\s*([CF])")
        if reply[2] == "F":
            raise Rejected(f"it answered {reply[0]!r}; set it to °C")
        return sample("celsius", reply[1], reply[0])

    def _set(self, name: str, label: str, value: float, tolerance: float) -> None:
        """It reports no errors, so each setting is read back."""
        self.link.send(f"{name}={digits(value)}")
        reply = self.link.ask(name, rf"{label}:\s*({NUMBER})\s*C.*")
        if abs(float(reply[1]) - value) > tolerance:
            raise Rejected(f"it was sent {name}={digits(value)} and reads back {reply[0]!r}; check its own limits")

    def go_to(self, t_c: float, k_per_min: float | None = None) -> None:
        # `r=` rewrites the probe's calibration and is `sr=` with one letter lost: see first that the line is sound.
        self.temperature()
        if self._ask_if_it_has("sc", r"(?i)scan:\s*(ON|OFF?)"):
            if k_per_min:
                self._set("sr", "srat", max(math.floor(k_per_min * 10 + 1e-9), 1) / 10, 0.01)
            self.link.send("sc=on" if k_per_min else "sc=of")
            self.link.ask("sc", r"(?i)scan:\s*" + ("ON" if k_per_min else "OFF?"))
        elif k_per_min:
            raise Refusal(
                f"The controller at {self.entry.address} has no scan, so it cannot ramp at {k_per_min:.3g} K/min. "
                "Nothing was set. Take 'controller' out of that furnace in bench.toml, and t90 asks you to set it."
            )
        vernier = rf"(?i)v:\s*({NUMBER}).*"  # it adds to the set point
        if (found := self._ask_if_it_has("v", vernier)) and float(found[1]):
            self.link.send("v=0")
            if float(self.link.ask("v", vernier)[1]):
                raise Rejected("its vernier does not go to zero")
        self._set("s", "set", t_c, 0.051)
