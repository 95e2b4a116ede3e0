"""Self-heating that is wrong, or had not settled when it was read."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.its90 import Floats
from analysis.runs.fixed_point import Resistance
from analysis.runs.quantities import ohms
from analysis.statistics import fit_line, noise, student
from schemas.findings import Finding, error, slip, warning

_EVIDENT = 0.9938  # 2.5σ, which a few readings know less well than many
_EVIDENT_SIGMAS = 4
_LEFT_MIN = 1 / 3  # what is still to come may be as much as the limit moves in this time
_ADVICE = "Wait longer at each current: --set settle_s=…, or --settle."


class _Block(NamedTuple):
    """The readings at one current: first those of the wait, then the good ones."""

    minutes: Floats
    mk: Floats
    waited: int

    @property
    def level_mk(self) -> float:
        return float(self.mk[self.waited :].mean())

    @property
    def end(self) -> tuple[Floats, Floats]:
        """The good readings, and the last third of the wait."""
        first = self.waited - self.waited // 3
        return self.minutes[first:], self.mk[first:]

    @property
    def half_way_mk(self) -> Floats:
        """The readings around half the time from the change of current to the good readings."""
        since = self.minutes - self.minutes[0]
        whole = since[self.waited :].mean()
        return np.asarray(self.mk[: self.waited][np.abs(since[: self.waited] - whole / 2) < whole / 6])


def _block(found: Resistance, number: int) -> _Block:
    name = found.record.setup.thermometer
    settling = found.record.settling(name, number)
    readings = np.concatenate([settling, found.record.of(name, number)])
    return _Block(readings["elapsed_s"] / 60, ohms(found.record, name, readings) / found.ohm_per_mk, len(settling))


def _moving_mk_per_min(rising: _Block, falling: _Block) -> float:
    """How fast it still moves, or 0 if noise could explain that. A drift is the same in both, and drops out."""
    counts = [len(block.end[0]) for block in (rising, falling)]
    if min(counts) < 5:
        return 0.0
    up, down = fit_line(*rising.end), fit_line(*falling.end)
    moving = (up.slope - down.slope) / 2
    return moving if moving > student(sum(counts) - 4, _EVIDENT) * math.hypot(up.u_slope, down.u_slope) else 0.0


def _late_and_left_mk(first: _Block, rising: _Block, falling: _Block) -> tuple[float, float]:
    """What came in the second half of the waits, and what was still to come. Both are 0 if it is lost in the noise.

    An exponential that moves by a and then by b in equal times has b²/(a − b) left. A thermometer with little
    self-heating shows this where its slope at the end is too small to see.
    """
    up, down = rising.half_way_mk, falling.half_way_mk
    if min(len(up), len(down)) < 3:
        return 0.0, 0.0
    whole = rising.level_mk - (first.level_mk + falling.level_mk) / 2
    late = float(rising.level_mk - np.median(up) - falling.level_mk + np.median(down)) / 2
    scatter = max(noise(block.end[1]) for block in (first, rising, falling))
    if not late > _EVIDENT_SIGMAS * scatter / math.sqrt(len(up) + len(down)):
        return 0.0, 0.0
    early = whole - late
    return late, late**2 / (early - late) if early > late else math.inf


def check(found: Resistance, index: int, limit_mk_per_min: float) -> Iterator[Finding]:
    """`index` is that of the visit in its run."""
    if found.self_heating_mk < -max(3 * found.u_mk, 0.001):
        message = f"The self-heating is negative ({found.self_heating_mk:.3f} mK)."
        yield error("negative-self-heating", message, advice="Check the currents and leads.")
    elif found.point and found.self_heating_mk < max(3 * found.u_mk, 0.02):
        yield warning("no-self-heating", "Both currents gave the same resistance.", advice="Did the current change?")
    if not found.point:
        return
    first, rising, falling = (_block(found, 3 * index + offset) for offset in range(3))
    moving = _moving_mk_per_min(rising, falling)
    late_mk, left_mk = _late_and_left_mk(first, rising, falling)
    if moving > limit_mk_per_min:
        message = f"The self-heating has not settled: it still moves by {moving:.2f} mK/min."
        yield slip("unsettled-self-heating", message, _ADVICE)
    elif min(late_mk, left_mk) > _LEFT_MIN * limit_mk_per_min:
        message = f"The self-heating has not settled: {late_mk:.2f} mK of it came in the second half of the wait."
        yield slip("unsettled-self-heating", message, _ADVICE)
