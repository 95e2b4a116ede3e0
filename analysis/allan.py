"""The Allan deviation of readings taken at even intervals, as in NIST SP 1065."""

from typing import NamedTuple

import numpy as np

from analysis.its90 import Floats

_LEAST_AVERAGES = 8  # for a deviation to be good enough to decide on
_WORTHWHILE = 0.9  # twice as many readings of white noise leave 0.71


class Allan(NamedTuple):
    m: int
    adev: float
    overlapping: float


def allan(values: Floats, m: int) -> Allan:
    """σ²(m) = ⟨(ȳₖ₊₁ − ȳₖ)²⟩/2, with ȳ the means of m readings: one after another, or starting at every reading."""
    sums = np.concatenate([[0], np.cumsum(values - values.mean())])
    steps = (sums[2 * m :] - 2 * sums[m:-m] + sums[: -2 * m]) / m
    return Allan(m, float(np.sqrt(np.mean(steps[::m] ** 2) / 2)), float(np.sqrt(np.mean(steps**2) / 2)))


def by_octaves(values: Floats) -> list[Allan]:
    return [allan(values, 2**power) for power in range((len(values) // 2).bit_length())]


def worth_taking(found: list[Allan], count: int) -> tuple[int, bool]:
    """The number of readings beyond which no larger number gains a tenth; and whether the log reaches it.

    Every larger number counts, not only the next: behind a filter the deviation rises before it falls.
    """
    trusted = [each for each in found if count >= _LEAST_AVERAGES * each.m] or found[:1]
    least = min(each.overlapping for each in trusted)
    enough = next(each for each in trusted if _WORTHWHILE * each.overlapping <= least)
    return enough.m, enough != trusted[-1]
