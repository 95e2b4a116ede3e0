"""APMP.T-S6."""

from itertools import count
from typing import Any

from acquire.protocols.routines import HOUR, Routines, Segment
from acquire.steps import AskPilot, Do, Measure, Procedure, Review
from analysis.checks.iprt import check_sheet
from analysis.runs.bath import bath_row, ice_point
from schemas.bench import Bench
from schemas.findings import Finding
from schemas.records import RunRecord, Setup, Visit
from schemas.sheets.apmp_t_s6 import LARGEST_FALL_OHM, Settings, in_order

SCHEDULE_420 = (Segment(420, hold_s=2 * HOUR),)


def point(bench: Bench, settings: Settings, key: str, t_c: float, purpose: str) -> Measure:
    """In the bath that reaches it; 0 °C may be a TPW cell."""
    iprt = settings.thermometer
    where: dict[str, Any] = {"kind": "bath", "bath": bench.bath_for(t_c), "reference": settings.reference}
    if t_c == 0 and settings.tpw:
        where = {"kind": "zero-power", "visits": [Visit(cell=settings.tpw)]}
    setup = Setup(
        thermometer=iprt,
        nominal_c=t_c,
        purpose=purpose,
        readings=settings.readings,
        settle_s=settings.settle_s,
        **where,
    )
    return Measure(key, f"{iprt} at {t_c:g} °C, in {setup.bath or settings.tpw}", setup, settings.equilibrate_s)


def shape(records: list[RunRecord]) -> list[Finding]:
    rows = [bath_row(record) for record in records]
    return (
        check_sheet(rows).findings
        if sum(not row.is_zero for row in rows) > 2 and any(row.is_zero for row in rows)
        else []
    )


def procedure(bench: Bench, settings: Settings) -> Procedure[None]:
    iprt = settings.thermometer or ""
    yield Do(
        "receipt/inspect",
        f"Inspect {iprt}, check its wiring and insulation, and fill in [sheet.receipt] in bench.toml.",
    )
    before = yield point(bench, settings, "receipt/ice", 0, "receipt")
    for number in count(1):
        yield from Routines(bench, settings).heat_treat(f"anneal-{number}", "Anneal", [iprt], SCHEDULE_420)
        after = yield point(bench, settings, f"anneal-{number}/ice", 0, "annealed")
        fall = ice_point(before).r_zero_ohm - ice_point(after).r_zero_ohm if before and after else 0
        if fall <= LARGEST_FALL_OHM:
            break
        yield AskPilot(
            f"anneal-{number}/pilot",
            f"R(0 °C) fell by {1e3 * fall:.1f} mΩ. Ask the pilot, and anneal again with their word.",
        )
        before = after
    records, order = [], in_order(settings.points_c)
    for index, t_c in enumerate(order):
        name = (
            f"{t_c:g}"
            if t_c
            else "ice-first"
            if index == 0
            else "ice-last"
            if index == len(order) - 1
            else "ice-between"
        )
        records.append((yield point(bench, settings, f"points/{name}", t_c, "point")))
    yield point(bench, settings, "final/ice", 0, "final")
    yield Review(
        "final/shape",
        "Check the shape of the results, while the thermometer is still here",
        lambda: shape(list(filter(None, records))),
    )
    yield Do(
        "dispatch", f"Pack {iprt}, and fill in [sheet.dispatch] in bench.toml. The results are due within two weeks."
    )
