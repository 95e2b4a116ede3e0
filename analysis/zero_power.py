"""Extrapolation to zero current, and the test of whether a thermometer has settled."""

import math
from typing import NamedTuple

import numpy as np

from analysis.correlation import correlation
from analysis.its90 import Floats
from analysis.statistics import fit_line
from schemas.errors import Refusal
from schemas.method import CURRENT, Revision


class Block(NamedTuple):
    """The good readings at one current."""

    current_ma: float
    time_s: Floats
    r_ohm: Floats


class ZeroPower(NamedTuple):
    r0_ohm: float
    r1_ohm: float
    r2_ohm: float
    u_ohm: float
    dof: float
    drift_ohm_per_s: float
    u_drift_ohm_per_s: float


def zero_power_ohm(r1_ohm: float, i1_ma: float, r2_ohm: float, i2_ma: float) -> float:
    """R(0) = R₁ − I₁²·(R₂ − R₁)/(I₂² − I₁²), with the currents really set."""
    if abs(i1_ma) == abs(i2_ma):
        raise Refusal("Zero power needs two different currents.")
    return r1_ohm - i1_ma**2 * (r2_ohm - r1_ohm) / (i2_ma**2 - i1_ma**2)


def extrapolate(first: Block, middle: Block, last: Block, method: Revision = CURRENT) -> ZeroPower:
    """R₁ is interpolated in time to the middle block, which cancels a linear drift."""
    blocks = (first, middle, last)
    t = [float(block.time_s.mean()) for block in blocks]
    r = [float(block.r_ohm.mean()) for block in blocks]
    n = [len(block.r_ohm) for block in blocks]
    span = (t[2] - t[0]) or math.inf
    drift, late = (r[2] - r[0]) / span, (t[1] - t[0]) / span
    r1 = r[0] + late * (r[2] - r[0])
    dof = sum(n) - 3
    residuals = [block.r_ohm - r[i] - drift * (block.time_s - t[i]) for i, block in enumerate(blocks)]
    alike = correlation(residuals, method)
    s = alike.factor * math.sqrt(sum(float(each @ each) for each in residuals) / dof) if dof else 0.0
    gain = first.current_ma**2 / (middle.current_ma**2 - first.current_ma**2)
    u = s * math.sqrt((1 + gain) ** 2 * ((1 - late) ** 2 / n[0] + late**2 / n[2]) + gain**2 / n[1])
    r0 = zero_power_ohm(r1, first.current_ma, r[1], middle.current_ma)
    return ZeroPower(r0, r1, r[1], u, alike.dof(dof), drift, s * math.sqrt(1 / n[0] + 1 / n[2]) / span)


def is_steady(time_s: Floats, mk: Floats, limit_mk: float) -> bool:
    """Whether the trend over these readings is within the limit, or lost in their noise."""
    if len(mk) < 3:
        return True
    line = fit_line(time_s, mk)
    return abs(line.slope) * float(np.ptp(time_s)) <= limit_mk or abs(line.slope) <= 3 * line.u_slope
