"""APMP.T-S6."""

from itertools import count

from acquire.handling import HOUR
from acquire.measurements.setups import InBath, Labels, ZeroPower
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Dispatch, Do, Measure, Procedure, Review
from analysis.checks.iprt import check_sheet
from analysis.runs.bath import bath_row, ice_point
from schemas.bench import Bench
from schemas.deeds import Segment
from schemas.errors import Refusal
from schemas.findings import Finding
from schemas.records import RunRecord, Visit
from schemas.sheets.apmp_t_s6 import LARGEST_FALL_OHM, Plan, in_order

SCHEDULE_420 = (Segment(420, hold_s=2 * HOUR),)


def point(bench: Bench, plan: Plan, key: str, t_c: float, purpose: str) -> Measure:
    """In the bath that reaches it; 0 °C may be a TPW cell."""
    usual = plan.model_dump(include={"thermometer", "readings", "settle_s", "equilibrate_s"})
    labels = Labels(purpose=purpose)
    if t_c == 0 and plan.tpw:
        in_water = ZeroPower(visits=[Visit(cell=plan.tpw)], nominal_c=t_c, labels=labels, **usual)
        return Measure(key, f"{plan.thermometer} at 0 °C, in {plan.tpw}", in_water)
    if not (bath := bench.bath_for(t_c)):
        raise Refusal(f"No bath in bench.toml reaches {t_c:g} °C any more. Put it back.")
    raised_mm = plan.raised_mm if purpose == "point" else 0
    setup = InBath(bath=bath, reference=plan.reference, nominal_c=t_c, raised_mm=raised_mm, labels=labels, **usual)
    return Measure(key, f"{plan.thermometer} at {t_c:g} °C, in {bath}", setup)


def shape(records: list[RunRecord]) -> list[Finding]:
    """A finding's row is its run."""
    rows = [bath_row(record) for record in records]
    if sum(not row.is_zero for row in rows) < 3 or not any(row.is_zero for row in rows):
        return []
    return [finding.model_copy(update={"run": finding.row}) for finding in check_sheet(rows).findings]


def stabilise(bench: Bench, plan: Plan) -> Procedure[None]:
    before = yield point(bench, plan, "receipt/ice", 0, "receipt")
    yield AskPilot(
        "receipt/pilot",
        "Report R(0 mA) at the ice point to the pilot (`t90 submit --draft`). Go on with their word.",
        edition=2,
    )
    for number in count(1):
        yield from Routines(bench, plan).anneal(f"anneal-{number}", [plan.thermometer], SCHEDULE_420)
        after = yield point(bench, plan, f"anneal-{number}/ice", 0, "annealed")
        fall = ice_point(before).r_zero_ohm - ice_point(after).r_zero_ohm if before and after else 0
        if fall <= LARGEST_FALL_OHM:
            return
        yield AskPilot(
            f"anneal-{number}/pilot",
            f"R(0 °C) fell by {1e3 * fall:.1f} mΩ. Ask the pilot, and anneal again with their word.",
        )
        before = after


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    iprt = plan.thermometer
    yield Do(
        "receipt/inspect",
        f"Inspect {iprt}, check its wiring and insulation, and fill in [sheet.receipt] in bench.toml.",
    )
    yield from stabilise(bench, plan)
    records, order = [], in_order(plan.points_c)
    ice_names = {0: "ice-first", len(order) - 1: "ice-last"}
    for index, t_c in enumerate(order):
        name = f"{t_c:g}" if t_c else ice_names.get(index, "ice-between")
        records.append((yield point(bench, plan, f"points/{name}", t_c, "point")))
    yield point(bench, plan, "final/ice", 0, "final")
    yield Review(
        "final/shape",
        "Check the shape of the results, while the thermometer is still here",
        lambda: shape(list(filter(None, records))),
    )
    yield Dispatch(
        "dispatch", f"Pack {iprt}, and fill in [sheet.dispatch] in bench.toml. The results are due within two weeks."
    )
