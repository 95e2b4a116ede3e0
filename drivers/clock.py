"""Time: the real one, or a virtual one in which a night passes at once."""

import sys
import time
from datetime import datetime
from typing import Protocol

from schemas.records import from_microseconds


class Clock(Protocol):
    def utc_us(self) -> int: ...

    def monotonic(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def take_gap_s(self) -> float:
        """For how long the computer has slept since this was last asked."""


def now(clock: Clock) -> datetime:
    return from_microseconds(clock.utc_us())


# The clock that goes on while the computer sleeps. On Windows, perf_counter does.
_THROUGH_SLEEP = getattr(time, "CLOCK_BOOTTIME", getattr(time, "CLOCK_MONOTONIC", None))
_LEAST_GAP_S = 10.0


class RealClock:
    def __init__(self) -> None:
        self._asleep_s, self._overslept_s = self.monotonic() - time.monotonic(), 0.0

    def utc_us(self) -> int:
        return time.time_ns() // 1000

    def monotonic(self) -> float:
        if sys.platform == "win32" or _THROUGH_SLEEP is None:
            return time.perf_counter()
        return time.clock_gettime(_THROUGH_SLEEP)

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            due_s = self.monotonic() + seconds
            time.sleep(seconds)
            self._overslept_s = max(self._overslept_s, self.monotonic() - due_s)

    def take_gap_s(self) -> float:
        """Where time.monotonic stands still in a sleep, the two clocks part. Elsewhere a wait lasts too long."""
        asleep_s = self.monotonic() - time.monotonic()
        gap_s = max(asleep_s - self._asleep_s, self._overslept_s)
        self._asleep_s, self._overslept_s = asleep_s, 0.0
        return gap_s if gap_s > _LEAST_GAP_S else 0.0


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

    def take_gap_s(self) -> float:
        return 0.0
