"""APMP.T-S6."""

from itertools import count

from acquire.handling import HOUR
from acquire.measurements.setups import Labels, ZeroPower
from acquire.protocols.baths import shape_review
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Dispatch, Do, Measure, Procedure
from analysis.runs.bath import ice_point
from schemas.bench import Bench
from schemas.deeds import Segment
from schemas.records import Visit
from schemas.sheets.apmp_t_s6 import LARGEST_FALL_OHM, Plan, in_order

SCHEDULE_420 = (Segment(420, hold_s=2 * HOUR),)


def point(bench: Bench, plan: Plan, key: str, t_c: float, purpose: str) -> Measure:
    """In the bath that reaches it; 0 °C may be a TPW cell."""
    usual = plan.model_dump(include={"thermometer", "readings", "settle_s", "equilibrate_s"})
    labels = Labels(purpose=purpose)
    if t_c == 0 and plan.tpw:
        in_water = ZeroPower(visits=[Visit(cell=plan.tpw)], nominal_c=t_c, labels=labels, **usual)
        return Measure(key, f"{plan.thermometer} at 0 °C, in {plan.tpw}", in_water)
    raised_mm = plan.raised_mm if purpose == "point" else 0
    return Routines(bench, plan).in_bath(key, [plan.thermometer], plan.reference, t_c, labels, raised_mm)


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
    yield shape_review(records, plan.shape_limit_mk)
    yield Dispatch(
        "dispatch", f"Pack {iprt}, and fill in [sheet.dispatch] in bench.toml. The results are due within two weeks."
    )
