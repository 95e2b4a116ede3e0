"""Time: the real one, or a virtual one in which a night passes at once."""

import time
from datetime import datetime
from typing import Protocol

from schemas.records import from_microseconds


class Clock(Protocol):
    def utc_us(self) -> int: ...

    def monotonic(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


def now(clock: Clock) -> datetime:
    return from_microseconds(clock.utc_us())


class RealClock:
    def utc_us(self) -> int:
        return time.time_ns() // 1000

    def monotonic(self) -> float:
        return time.perf_counter()  # on Windows, time.monotonic ticks only every 16 ms

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)


class VirtualClock:
    """With a `speed`, virtual seconds take real time, that many times faster."""

    def __init__(self, utc_us: int, speed: float | None = None) -> None:
        self.time_us = self._start_us = utc_us
        self._speed = speed

    def utc_us(self) -> int:
        return self.time_us

    def monotonic(self) -> float:
        return (self.time_us - self._start_us) / 1e6

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.time_us += max(round(seconds * 1e6), 1)
            if self._speed:
                time.sleep(seconds / self._speed)
