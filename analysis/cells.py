"""The difference between two cells of one fixed point."""

import math
from collections.abc import Sequence

from analysis.corrections import head_mk, ohm_per_mk
from analysis.statistics import Estimate, mean
from schemas.points import point_name


def cell_difference_mk(
    point: str, transfer_ohm: float, reference_ohm: float, r_tpw_ohm: float | None = None, deeper_mm: float = 0
) -> float:
    """ΔT = (R_transfer − R_reference)/(R(TPW)·dWr/dT) − (dT/dh)·(h_transfer − h_reference).

    `deeper_mm` is h_transfer − h_reference. Without R(TPW), R_reference/Wr stands for it.
    """
    point = point_name(point)
    return (transfer_ohm - reference_ohm) / ohm_per_mk(point, reference_ohm, r_tpw_ohm) - head_mk(point, deeper_mm)


def compare_cells(transfer_mk: Sequence[float], reference_mk: Sequence[float], direct: bool) -> Estimate:
    """Direct: the mean of paired differences. Indirect: the difference of the means."""
    if direct:
        return mean([transfer - own for transfer, own in zip(transfer_mk, reference_mk, strict=True)])
    transfer, own = mean(transfer_mk), mean(reference_mk)
    return Estimate(transfer.value - own.value, math.hypot(transfer.u, own.u))
