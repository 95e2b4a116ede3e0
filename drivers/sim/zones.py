"""Furnaces and baths: a temperature that follows a set point."""

import math
from dataclasses import dataclass, field

_FASTEST_K_PER_MIN = 10.0
_REMEMBERED_RAMPS = 12
_LEAST_RAMP_K = 20.0


@dataclass
class Ramp:
    at_s: float
    from_c: float
    to_c: float
    k_per_min: float


@dataclass
class Zone:
    from_c: float = 23.0
    target_c: float = 23.0
    k_per_min: float = 0.0
    since_s: float = 0.0
    peak_c: float = 23.0
    ramps: list[Ramp] = field(default_factory=list)
    to_come: list[Ramp] = field(default_factory=list)

    def temperature_c(self, now_s: float) -> float:
        while self.to_come and self.to_come[0].at_s <= now_s:
            ramp = self.to_come.pop(0)
            self._begin(ramp.to_c, ramp.k_per_min, ramp.at_s)
        return self._on_ramp_c(now_s)

    def _on_ramp_c(self, now_s: float) -> float:
        """A ramp, and behind it a lag of a minute."""
        elapsed, span = max(now_s - self.since_s, 0), self.target_c - self.from_c
        rate = (self.k_per_min or _FASTEST_K_PER_MIN) / 60
        ramping = min(elapsed, abs(span) / rate)
        lag = 60 * rate * (1 - math.exp(-ramping / 60)) * math.exp(-(elapsed - ramping) / 60)
        return self.from_c + math.copysign(rate * ramping - lag, span)

    def _begin(self, t_c: float, k_per_min: float | None, now_s: float) -> None:
        self.from_c = self._on_ramp_c(now_s)
        self.peak_c = max(self.peak_c, self.from_c)
        self.target_c, self.k_per_min, self.since_s = t_c, k_per_min or 0.0, now_s
        if abs(t_c - self.from_c) > _LEAST_RAMP_K:
            self.ramps = [*self.ramps, Ramp(now_s, self.from_c, t_c, k_per_min or _FASTEST_K_PER_MIN)][
                -_REMEMBERED_RAMPS:
            ]

    def go_to(self, t_c: float, k_per_min: float | None, now_s: float) -> None:
        self.temperature_c(now_s)
        self.to_come = []
        self._begin(t_c, k_per_min, now_s)

    @property
    def takes_s(self) -> float:
        """Until the present ramp has ended, and its lag too."""
        return 60 * abs(self.target_c - self.from_c) / (self.k_per_min or _FASTEST_K_PER_MIN) + 300
