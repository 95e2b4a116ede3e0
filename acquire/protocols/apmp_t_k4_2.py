"""APMP.T-K4.2."""

from acquire.handling import HOUR
from acquire.measurements.setups import Labels
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Do, Procedure, marked
from analysis.runs.fixed_point import Resistance
from schemas.bench import Bench
from schemas.deeds import Segment
from schemas.sheets.apmp_t_k4_2 import HEIGHTS_MM, Plan

SCHEDULE_670 = (Segment(500, hold_s=HOUR / 2), Segment(670, HOUR, 2 * HOUR), Segment(500, 4 * HOUR, HOUR))
GOING_DOWN_MM = sorted(HEIGHTS_MM, reverse=True)


def stabilise(do: Routines, plan: Plan, stage: str) -> Procedure[None]:
    """Anneal until the water point stops moving."""
    yield Do(f"{stage}/tpw", f"Have a mantle ready in {plan.tpw}, aged and free to turn.")
    last: dict[str, Resistance | None] = {}
    for sprt in plan.thermometers:
        labels = Labels(stage=stage, purpose="anneal", number=0)
        last[sprt] = yield from do.zero_power(f"{stage}/as-received/{sprt}", sprt, plan.tpw, labels)

    moving, because = plan.thermometers, ""
    for number in range(1, plan.max_anneals + 1):
        key, shifts_mk = f"{stage}/anneal-{number}", {}
        yield from do.anneal(key, moving, SCHEDULE_670, because)
        for sprt in moving:
            before, labels = last[sprt], Labels(stage=stage, purpose="anneal", number=number)
            last[sprt] = after = yield from do.zero_power(f"{key}/{sprt}", sprt, plan.tpw, labels)
            shifts_mk[sprt] = after.minus_mk(before) if before and after else 0.0
        moving = [sprt for sprt in moving if abs(shifts_mk[sprt]) >= plan.anneal_limit_mk]
        if not moving:
            return
        shifts = " and ".join(f"{sprt} by {shifts_mk[sprt]:+.2f} mK" for sprt in moving)
        because = f"The last anneal moved {shifts}, and the limit is {plan.anneal_limit_mk:g} mK."
    yield AskPilot(f"{stage}/unstable", f"{because} Tell the pilot, and go on only with their word.")


def freeze(do: Routines, plan: Plan, key: str, stage: str, number: int) -> Procedure[None]:
    """Both SPRTs share one plateau. The last freeze also gives the immersion profiles."""
    sprts, cell = plan.thermometers, plan.cell
    labels = Labels(stage=stage, purpose="point", number=number)
    yield from do.ready(key, [cell], above_k=10, preheating=sprts)
    yield from do.preheat(f"{key}/preheat", sprts, cell)
    yield from do.start(f"{key}/nucleate", cell, sprts)
    yield do.plateau(f"{key}/plateau", sprts[0], cell, Labels(stage=stage, number=number))
    for sprt in sprts:
        yield from do.zero_power(f"{key}/point-{sprt}", sprt, cell, labels)
        yield from do.park(f"{key}/park-{sprt}", sprt, cell)
    if number == plan.freezes:
        for sprt in sprts:
            yield do.immersion(f"{key}/immersion-{sprt}", sprt, cell, GOING_DOWN_MM, Labels(stage=stage))
            yield from do.park(f"{key}/park-again-{sprt}", sprt, cell)
    yield from do.cool_down(f"{key}/cool", sprts, cell)
    for sprt in sprts:
        yield from do.zero_power(f"{key}/tpw-{sprt}", sprt, plan.tpw, labels)


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    do = Routines(bench, plan)
    for stage in plan.stages:
        if stage == "after":
            title = "Send the SPRTs to the pilot. Go on when they are back."
            yield AskPilot("after/return", title, travelling=tuple(plan.thermometers))
        yield from stabilise(do, plan, stage)
        for number in range(1, plan.freezes + 1):
            key = f"{stage}/freeze-{number}"
            yield from marked(freeze(do, plan, key, stage, number), realization=key)
        for sprt in plan.thermometers:
            yield do.immersion(f"{stage}/tpw-immersion-{sprt}", sprt, plan.tpw, GOING_DOWN_MM, Labels(stage=stage))
