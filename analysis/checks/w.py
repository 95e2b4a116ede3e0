"""Checks on a table of W values."""

from collections import defaultdict
from collections.abc import Sequence

from analysis.its90 import POINTS
from analysis.statistics import far_from_the_rest, mean
from analysis.subranges import acceptance
from schemas.base import Model
from schemas.findings import Finding, error, warning
from schemas.tables.numbers import Printed
from schemas.tables.results import WRow

# Limits on (W − Wr)/(Wr − 1). The ITS-90 accepts an SPRT down to −6e-4; industrial platinum is near −0.02.
_PUREST, _LEAST_PURE_SPRT, _LEAST_PURE = 5e-4, -2e-3, -0.03
REPEATS_FLOOR_MK = 1.5


class Group(Model):
    lab: str | None
    thermometer: str
    point: str
    stage: str | None
    n: int
    w_mean: float
    range_mk: float
    u_mean_mk: float


def is_possible(point: str, w: Printed, industrial: bool = False) -> bool:
    wr = POINTS[point].wr
    low, high = sorted(wr + a * (wr - 1) for a in (_PUREST, _LEAST_PURE if industrial else _LEAST_PURE_SPRT))
    slack = w.rounding + 2e-5  # a few mK, so that W(TPW) need not be exactly 1
    return low - slack <= w.value <= high + slack


def impossible_w(point: str, w: Printed, row: int | None = None, industrial: bool = False) -> list[Finding]:
    if is_possible(point, w, industrial):
        return []
    fits = [name for name in POINTS if is_possible(name, w, industrial)]
    hint, advice = (f" It would fit {fits[0]}.", "") if len(fits) == 1 else ("", "Check the point and the digits.")
    size = POINTS[point].mk(w.value - POINTS[point].wr)
    message = f"W = {w.value:.8f} is impossible at {point}: {size:+.0f} mK from Wr.{hint}"
    return [error("impossible-w", message, row, advice)]


def _against_resistances(row: WRow) -> list[Finding]:
    if not (row.printed_w and row.r and row.r_tpw):
        return []
    gap = row.printed_w.value - row.w.value
    if abs(gap) <= row.printed_w.rounding + row.w.rounding + 1e-13:
        return []
    message = (
        f"W is printed as {row.printed_w.value:.8f}, but its resistances give {row.w.value:.8f}: "
        f"{abs(POINTS[row.point].mk(gap)):.2f} mK apart. The resistances are used."
    )
    return [error("w-mismatch", message, row.row)]


def check_w(rows: Sequence[WRow], industrial: bool = False) -> tuple[list[Group], list[Finding]]:
    """The mean and range of each set of repeats, and what is wrong with the rows."""
    findings = []
    repeats = defaultdict(list)
    for row in rows:
        findings += _against_resistances(row) + impossible_w(row.point, row.w, row.row, industrial)
        repeats[row.lab, row.thermometer, row.point, row.stage].append(row)
    groups = []
    purity: dict[str, dict[str, float]] = defaultdict(dict)
    for (lab, thermometer, point, stage), members in repeats.items():
        w, mk = [member.w.value for member in members], POINTS[point].mk
        average = mean(w)
        floor = max(REPEATS_FLOOR_MK, mk(2 * max(member.w.rounding for member in members)))
        for index, far in far_from_the_rest([mk(each) for each in w], floor).items():
            message = f"This W({point}) of {thermometer} is {far:+.2f} mK from its repeats."
            findings.append(warning("far-from-repeats", message, members[index].row))
        if len(w) == 2 and abs(apart := mk(w[1] - w[0])) > 10 * floor:
            message = (
                f"This W({point}) of {thermometer} is {apart:+.2f} mK from its only repeat, in row {members[0].row}."
            )
            findings.append(warning("far-from-repeats", message, members[1].row))
        purity[thermometer][point] = average.value
        groups.append(
            Group(
                lab=lab,
                thermometer=thermometer,
                point=point,
                stage=stage,
                n=len(w),
                w_mean=average.value,
                range_mk=mk(max(w) - min(w)),
                u_mean_mk=mk(average.u),
            )
        )
    for thermometer, values in () if industrial else purity.items():
        findings += [warning(found.code, f"{thermometer}: {found.message}") for found in acceptance(values)]
    return groups, sorted(findings, key=lambda finding: finding.row or 0)
