"""An immersion profile against the line that the hydrostatic head predicts."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.corrections import head_mk, ohm_per_mk
from analysis.statistics import fit_line
from schemas.base import Model
from schemas.errors import Refusal
from schemas.method import CURRENT, Revision

NEAR_BOTTOM_MM = 30


class Height(Model):
    """Temperatures are relative to the lowest position; departure = measured − theory."""

    height_mm: float
    r_ohm: float
    measured_mk: float
    theory_mk: float
    departure_mk: float


class Immersion(Model):
    """`drift_mk` is what the return to the first height found, and what was taken out."""

    point: str
    heights: list[Height]
    drift_mk: float | None = None
    slope_mk_per_m: float
    theory_mk_per_m: float
    heat_flux_mk: float


def without_drift(r_ohm: Sequence[float], time_s: Sequence[float]) -> list[float]:
    """R − (R_last − R_first)·(t − t_first)/(t_last − t_first), for readings that end where they began."""
    ohm_per_s = (r_ohm[-1] - r_ohm[0]) / (time_s[-1] - time_s[0])
    return [r - ohm_per_s * (t - time_s[0]) for r, t in zip(r_ohm, time_s, strict=True)]


def immersion_profile(
    point: str,
    height_mm: Sequence[float],
    r_ohm: Sequence[float],
    time_s: Sequence[float] | None = None,
    method: Revision = CURRENT,
) -> Immersion:
    """Raising the sensor by x changes its temperature by −(dT/dh)·x. Slopes are against depth.

    The heat-flux uncertainty is the largest departure within 30 mm of the lowest position (or at the next
    position, if that is further), taken as the half-width of a rectangular distribution. Without `time_s`, the
    readings are taken as evenly spaced.
    """
    levels = sorted(set(height_mm))
    if len(levels) < 2:
        raise Refusal("An immersion profile needs at least two different heights.")
    returns = height_mm[0] == height_mm[-1] and method >= Revision.IMMERSION_DRIFT
    steady_ohm = without_drift(r_ohm, time_s or range(len(r_ohm))) if returns else r_ohm
    bottom = float(np.mean([r for height, r in zip(height_mm, steady_ohm, strict=True) if height == levels[0]]))
    heights = []
    for height, r, steady in zip(height_mm, r_ohm, steady_ohm, strict=True):
        measured, theory = (steady - bottom) / ohm_per_mk(point, bottom), 0.0 - head_mk(point, height - levels[0])
        heights.append(
            Height(height_mm=height, r_ohm=r, measured_mk=measured, theory_mk=theory, departure_mk=measured - theory)
        )
    near = max(levels[0] + NEAR_BOTTOM_MM, levels[1])
    return Immersion(
        point=point,
        heights=heights,
        drift_mk=(r_ohm[-1] - r_ohm[0]) / ohm_per_mk(point, bottom) if returns else None,
        slope_mk_per_m=-1e3 * fit_line(height_mm, [row.measured_mk for row in heights]).slope,
        theory_mk_per_m=head_mk(point, 1000),
        heat_flux_mk=max(abs(row.departure_mk) for row in heights if row.height_mm <= near) / math.sqrt(3),
    )
