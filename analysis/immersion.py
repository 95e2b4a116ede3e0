"""An immersion profile against the line that the hydrostatic head predicts."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.corrections import head_mk, ohm_per_mk
from analysis.statistics import fit_line
from schemas.base import Model
from schemas.errors import Refusal

NEAR_BOTTOM_MM = 30


class Height(Model):
    """Temperatures are relative to the lowest position; departure = measured − theory."""

    height_mm: float
    r_ohm: float
    measured_mk: float
    theory_mk: float
    departure_mk: float


class Immersion(Model):
    point: str
    heights: list[Height]
    slope_mk_per_m: float
    theory_mk_per_m: float
    heat_flux_mk: float


def immersion_profile(point: str, height_mm: Sequence[float], r_ohm: Sequence[float]) -> Immersion:
    """Raising the sensor by x changes its temperature by −(dT/dh)·x. Slopes are against depth.

    The heat-flux uncertainty is the largest departure within 30 mm of the lowest position (or at the next
    position, if that is further), taken as the half-width of a rectangular distribution.
    """
    levels = sorted(set(height_mm))
    if len(levels) < 2:
        raise Refusal("An immersion profile needs at least two different heights.")
    bottom = float(np.mean([r for height, r in zip(height_mm, r_ohm, strict=True) if height == levels[0]]))
    heights = []
    for height, r in zip(height_mm, r_ohm, strict=True):
        measured, theory = (r - bottom) / ohm_per_mk(point, bottom), 0.0 - head_mk(point, height - levels[0])
        heights.append(
            Height(height_mm=height, r_ohm=r, measured_mk=measured, theory_mk=theory, departure_mk=measured - theory)
        )
    near = max(levels[0] + NEAR_BOTTOM_MM, levels[1])
    return Immersion(
        point=point,
        heights=heights,
        slope_mk_per_m=-1e3 * fit_line(height_mm, [row.measured_mk for row in heights]).slope,
        theory_mk_per_m=head_mk(point, 1000),
        heat_flux_mk=max(abs(row.departure_mk) for row in heights if row.height_mm <= near) / math.sqrt(3),
    )
