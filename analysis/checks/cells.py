"""Checks on a table of pairs in two cells."""

from collections.abc import Sequence

from analysis.cells import cell_difference_mk
from analysis.checks.w import impossible_w
from analysis.statistics import far_from_the_rest
from schemas.findings import Finding, error, warning
from schemas.tables.numbers import Printed
from schemas.tables.results import CellPair

_NO_TWO_CELLS_MK, _REPEATS_FLOOR_MK = 500, 3


def check_pairs(point: str, pairs: Sequence[CellPair]) -> list[Finding]:
    dt = [cell_difference_mk(point, pair.transfer_ohm, pair.reference_ohm, pair.r_tpw_ohm) for pair in pairs]
    findings = []
    for pair, mk in zip(pairs, dt, strict=True):
        if pair.r_tpw_ohm:  # it only scales the difference, so it may be a nominal value
            w = pair.reference_ohm / pair.r_tpw_ohm
            findings += impossible_w(point, Printed(w, 0.05 * w), pair.row)
        if abs(mk) > _NO_TWO_CELLS_MK:
            findings.append(
                error(
                    "impossible-difference",
                    f"No two cells of {point} differ by {mk:+.0f} mK. Check the digits.",
                    pair.row,
                )
            )
    return findings or [
        warning("far-from-repeats", f"This pair is {mk:+.2f} mK from the others.", pairs[index].row)
        for index, mk in far_from_the_rest(dt, _REPEATS_FLOOR_MK).items()
    ]
