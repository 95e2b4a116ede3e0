"""A thermometer's R(TPW) and W over the years, as control charts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from analysis.corrections import ohm_per_mk
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance, resistance
from analysis.statistics import deviation
from schemas.base import Model
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.records import RunRecord

BASELINE, LEAST_BASELINE = 20, 5
_NARROWEST_MK = 0.03


class Entry(Model):
    """`mk` is from the chart's first value. The limits come from the values before this one."""

    run: int
    time: datetime
    value: float
    mk: float
    low_mk: float | None
    high_mk: float | None
    outside: bool


class ControlChart(Model):
    quantity: str
    point: str
    entries: list[Entry]
    s_mk: float
    dof: int


def measured(records: Iterable[RunRecord]) -> list[Resistance]:
    """The zero-power runs in cells that count and can be reduced, in order."""
    found = []
    for record in records:
        if record.counts and record.setup.kind == "zero-power" and record.setup.cell:
            try:
                found.append(resistance(record))
            except Refusal:
                continue
    return found


def with_following_tpw(found: Sequence[Resistance]) -> list[tuple[Resistance, Resistance | None]]:
    """Each reading at another point, with the TPW reading that came right after it on the same thermometer."""
    pairs = []
    for index, at_point in enumerate(found):
        if at_point.point != "TPW":
            name = at_point.record.setup.thermometer
            following = next((later for later in found[index + 1 :] if later.record.setup.thermometer == name), None)
            pairs.append((at_point, following if following and following.point == "TPW" else None))
    return pairs


def _chart(point: str, values: list[tuple[RunRecord, float]]) -> ControlChart:
    """Limits are the mean ± 3s of up to 20 earlier values, and need at least 5."""
    first = values[0][1]
    mk = [
        (value - first) / ohm_per_mk(point, first) if point == "TPW" else POINTS[point].mk(value - first)
        for _, value in values
    ]
    entries = []
    for index, (record, value) in enumerate(values):
        earlier = mk[max(index - BASELINE, 0) : index]
        low = high = None
        if len(earlier) >= LEAST_BASELINE:
            centre, half = float(np.mean(earlier)), 3 * max(deviation(earlier), _NARROWEST_MK)
            low, high = centre - half, centre + half
        outside = low is not None and high is not None and not low <= mk[index] <= high
        entries.append(
            Entry(
                run=record.run.id,
                time=record.run.started,
                value=value,
                mk=mk[index],
                low_mk=low,
                high_mk=high,
                outside=outside,
            )
        )
    quantity = "R(TPW)" if point == "TPW" else f"W({point})"
    return ControlChart(quantity=quantity, point=point, entries=entries, s_mk=deviation(mk), dof=len(mk) - 1)


def control_charts(records: Iterable[RunRecord]) -> list[ControlChart]:
    """From the runs of one thermometer, in the lab's own cells."""
    found = measured(records)
    series: dict[str, list[tuple[RunRecord, float]]] = defaultdict(list)
    for each in found:
        if each.point == "TPW":
            series["TPW"].append((each.record, each.r_ohm))
    for at_point, tpw in with_following_tpw(found):
        if tpw and at_point.point and not at_point.record.bench.cell(at_point.visit.cell).transfer:
            series[at_point.point].append((tpw.record, at_point.r_ohm / tpw.r_ohm))
    return [_chart(point, values) for point, values in series.items()]


def out_of_control(charts: Iterable[ControlChart], run: int | None = None) -> list[Finding]:
    return [
        warning(
            "control-limit",
            f"{chart.quantity} of run {entry.run} is {entry.mk - (entry.low_mk + entry.high_mk) / 2:+.2f} mK from the "
            f"thermometer's recent mean, outside its control limits of ±{(entry.high_mk - entry.low_mk) / 2:.2f} mK.",
        )
        for chart in charts
        for entry in chart.entries
        if entry.outside and run in (None, entry.run) and entry.low_mk is not None and entry.high_mk is not None
    ]
