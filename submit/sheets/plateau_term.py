"""How far below its maximum a plateau may have been when a thermometer was read on it."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from statistics import fmean

from analysis.runs.fixed_point import Resistance
from schemas.sheets.common import Curve


def sag_mk(
    found: Resistance, curves: Sequence[Curve], began: Mapping[int, datetime], ahead_s: float = 0
) -> float | None:
    """The plateau's slope times its age at the reading, and no less than the range that was logged.

    `began` is when each curve's plateau did. Where the last one was logged in another cell of the same point, the two
    were started together, and this cell's slope is that of its other curves. `ahead_s` is how much earlier it started.
    """
    earlier = [curve for curve in curves if curve.point == found.point and curve.run < found.record.run.id]
    if not earlier:
        return None
    last = earlier[-1]
    age_h = ((found.ended - began[last.run]).total_seconds() + ahead_s) / 3600
    own = (
        [last]
        if last.cell == found.visit.cell
        else [c for c in curves if (c.cell, c.melt) == (found.visit.cell, last.melt)]
    )
    own = [curve for curve in own if not curve.whole] or own
    if not own:
        return abs(found.drift_mk_per_h) * age_h
    slope = max(fmean(abs(curve.slope_mk_per_h) for curve in own), found.evident_drift_mk_per_h)
    return max(slope * age_h, fmean(0 if curve.whole else curve.range_mk for curve in own))


def plateau_u_mk(sags_mk: Sequence[float]) -> float:
    """The sag has one sign and is not corrected, so it is the half-width of a rectangle: u = sag/√3."""
    return fmean(sags_mk) / math.sqrt(3)
