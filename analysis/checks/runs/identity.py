"""Is this that thermometer, in that cell, against that resistor? A run's first readings are enough to tell."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.checks.runs.past import coarseness, of_same_thermometer, readings_before, reduced
from analysis.checks.w import impossible_w
from analysis.convert import temperature_c
from analysis.corrections import ohm_per_mk
from analysis.cvd import Cvd
from analysis.its90 import POINTS
from analysis.runs.bath import FIRST, ice_point
from analysis.runs.fixed_point import Resistance, curve
from analysis.runs.quantities import needed, ohms
from schemas.findings import Finding, slip
from schemas.limits import Limits
from schemas.records import RunRecord
from schemas.tables.numbers import Printed

_ADVICE = "Check the thermometer on that channel, the resistor, the cell, and that the cell is on its plateau."
_FROM_NOMINAL = 0.1
_PUREST = 1.00005
_UNCORRECTED_MK = 20.0  # self-heating, head, pressure, and what R(TPW) may have moved since
_BATH_FROM_NOMINAL_K = 2.0
_IPRT_TOLERANCE = 0.005  # of t, as class B of IEC 60751
LAST_READINGS = 10


def _median_ohm(record: RunRecord, name: str | None, block: int) -> float:
    return float(np.median(ohms(record, name, needed(record, name, block))))


def last_level_ohm(record: RunRecord) -> float:
    """Where a plateau's log ended."""
    logged = curve(record)
    return logged.level_ohm + float(np.median(logged.mk[-LAST_READINGS:])) * logged.ohm_per_mk


def _levels(record: RunRecord) -> Iterator[tuple[str, float]]:
    """Each point that was visited, with the resistance as read there."""
    setup = record.setup
    if setup.kind != "plateau":
        for index, visit in enumerate(setup.visits):
            if visit.cell and len(record.of(setup.thermometer, 3 * index)):
                yield record.bench.cell(visit.cell).point, _median_ohm(record, setup.thermometer, 3 * index)
    elif setup.until:  # a free log may be of anything
        level = last_level_ohm(record) if setup.until == "flat" else curve(record).level_ohm
        yield record.bench.cell(setup.cell).point, level


def _against_purity(name: str, w: float, limits: Limits) -> Iterator[Finding]:
    point = POINTS[name]
    low, high = sorted(1 + purity * (point.wr - 1) for purity in (limits.least_purity, _PUREST))
    if (beyond_mk := max(point.mk(low - w), point.mk(w - high))) > _UNCORRECTED_MK:
        message = f"W = {w:.7f} lies {beyond_mk:.0f} mK outside what an SPRT can have at {name}."
        yield slip("impossible-w", message, _ADVICE)


def _in_cell(record: RunRecord, point: str, r_ohm: float, past: list[Resistance], limits: Limits) -> Iterator[Finding]:
    entry = record.bench.thermometer(record.setup.thermometer)
    if abs(r_ohm / (expected := entry.nominal_ohm * POINTS[point].wr) - 1) > _FROM_NOMINAL:
        yield slip(
            "unexpected-resistance", f"{r_ohm:.4f} Ω is far from the {expected:.4g} Ω expected at {point}.", _ADVICE
        )
        return
    last = {each.point: each for each in past}
    if point != "TPW" and (water := last.get("TPW")):
        w = r_ohm / water.raw.r1_ohm
        yield from (
            slip(each.code, each.message, _ADVICE)
            for each in impossible_w(point, Printed(w), None, entry.is_industrial)
        )
        yield from () if entry.is_industrial else _against_purity(point, w, limits)
    if before := last.get(point):
        off_mk = (r_ohm - before.raw.r1_ohm) / ohm_per_mk(point, r_ohm)
        if abs(off_mk) > limits.identity_mk * coarseness(record):
            message = f"{entry.serial} reads {off_mk:+.0f} mK from its last R({point}), of run {before.record.run.id}."
            yield slip("identity", message, _ADVICE)


def _in_bath(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    setup, advice = record.setup, "Check the thermometers on both channels, the resistor and the bath."
    if not (certificate := record.bench.thermometer(setup.reference).certificate):
        return
    t_c = float(temperature_c(certificate, np.array([_median_ohm(record, setup.reference, FIRST)]))[0])
    if not abs(t_c - (setup.nominal_c or 0)) <= _BATH_FROM_NOMINAL_K:
        yield slip("identity", f"The reference reads {t_c:.3f} °C in a bath at {setup.nominal_c:g} °C.", advice)
        return
    at_zero = (each for each in of_same_thermometer(record, earlier) if each.setup.nominal_c == 0)
    ice, entry = reduced(at_zero, ice_point), record.bench.thermometer(setup.thermometer)
    r0_ohm, usual = ice[-1][1].r_ohm if ice else entry.nominal_ohm, Cvd()
    off_k = float((_median_ohm(record, setup.thermometer, FIRST) / r0_ohm - usual.w(t_c)) / usual.slope(t_c))
    # An anneal may move an industrial thermometer by far more than a day's work does.
    at_zero_k = limits.identity_mk / 1e3 * (coarseness(record) if setup.purpose != "point" else 1)
    per_k = _IPRT_TOLERANCE if entry.is_industrial else 0.03
    if abs(off_k) > (at_zero_k if ice else 30) + per_k * abs(t_c):
        since = f"its ice point of run {ice[-1][0].run.id}" if ice else "its nominal resistance"
        advice += " The ice point may be the wrong one." if ice else ""
        yield slip("identity", f"{entry.serial} reads {1e3 * off_k:+.0f} mK from what {since} gives.", advice)


def check(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    if record.setup.kind == "bath":
        for part in record.parts:
            yield from _in_bath(part, [each for run in earlier for each in run.parts], limits)
    for point, r_ohm in _levels(record):
        yield from _in_cell(record, point, r_ohm, readings_before(record, earlier), limits)
