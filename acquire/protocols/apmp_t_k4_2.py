"""APMP.T-K4.2."""

from acquire.handling import HOUR
from acquire.measurements.setups import Labels
from acquire.protocols.annealing import stable_in_water
from acquire.protocols.fixed_points import realization, to_the_pilot
from acquire.protocols.routines import Routines
from acquire.steps import Procedure, marked
from schemas.bench import Bench
from schemas.deeds import Segment
from schemas.sheets.apmp_t_k4_2 import HEIGHTS_MM, Plan
from schemas.sheets.fixed_points import Annealing

SCHEDULE_670 = (Segment(500, hold_s=HOUR / 2), Segment(670, HOUR, 2 * HOUR), Segment(500, 4 * HOUR, HOUR))
GOING_DOWN_MM = sorted(HEIGHTS_MM, reverse=True)


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    """The last freeze also gives the immersion profiles."""
    do, sprts = Routines(bench, plan), plan.thermometers
    rule = Annealing(SCHEDULE_670, plan.anneal_limit_mk, plan.max_anneals)
    for stage in plan.stages:
        if stage == "after":
            yield to_the_pilot(sprts)
        yield from stable_in_water(do, stage, dict.fromkeys(sprts, rule), plan.tpw)
        for number in range(1, plan.freezes + 1):
            key, labels = f"{stage}/freeze-{number}", Labels(stage=stage, purpose="point", number=number)
            heights_mm = GOING_DOWN_MM if number == plan.freezes else ()
            freeze = realization(do, key, sprts, plan.cell, plan.tpw, labels, heights_mm, above_k=10)
            yield from marked(freeze, realization=key)
        for sprt in sprts:
            yield do.immersion(f"{stage}/tpw-immersion-{sprt}", sprt, plan.tpw, GOING_DOWN_MM, Labels(stage=stage))
