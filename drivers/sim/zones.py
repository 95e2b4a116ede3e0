"""Furnaces and baths: a temperature that follows a set point."""

import math
from dataclasses import dataclass

_FASTEST_K_PER_MIN = 10.0


@dataclass
class Zone:
    from_c: float = 23.0
    target_c: float = 23.0
    k_per_min: float = 0.0
    since_s: float = 0.0
    peak_c: float = 23.0

    def temperature_c(self, now_s: float) -> float:
        """A ramp, and behind it a lag of a minute."""
        elapsed, span = max(now_s - self.since_s, 0), self.target_c - self.from_c
        rate = (self.k_per_min or _FASTEST_K_PER_MIN) / 60
        ramping = min(elapsed, abs(span) / rate)
        lag = 60 * rate * (1 - math.exp(-ramping / 60)) * math.exp(-(elapsed - ramping) / 60)
        return self.from_c + math.copysign(rate * ramping - lag, span)

    def go_to(self, t_c: float, k_per_min: float | None, now_s: float) -> None:
        self.from_c = self.temperature_c(now_s)
        self.peak_c = max(self.peak_c, self.from_c)
        self.target_c, self.k_per_min, self.since_s = t_c, k_per_min or 0.0, now_s
