"""Fluke and Hart baths and furnaces with the Hart serial command set."""

import math

from drivers.links.port import Wiring
from drivers.roles import Controller, Rejected, Sample, digits, sample
from schemas.tables.numbers import NUMBER


class FlukeBath(Controller):
    wiring = Wiring(write_termination="\r", baud=2400, timeout_s=5)
    identify_with = ("*ver", r"(?i)ver\..*")

    def _set_up(self) -> None:
        self.link.send("du=h", "sa=0", "u=c")

    def temperature(self) -> Sample:
        reply = self.link.ask("t", rf"t:\s*({NUMBER})\s*C")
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
        if k_per_min:
            self._set("sr", "srat", max(math.floor(k_per_min * 10 + 1e-9), 1) / 10, 0.01)
        self.link.send("sc=on" if k_per_min else "sc=of")
        self.link.ask("sc", r"(?i)scan:\s*" + ("ON" if k_per_min else "OFF?"))
        self._set("s", "set", t_c, 0.051)
