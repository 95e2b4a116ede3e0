"""SPRTs through fixed points: a file of that kind, and the parts that APMP.T-K4.2 shares with it."""

from collections.abc import Sequence

from acquire.measurements.setups import Labels
from acquire.protocols.annealing import stable_in_water
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Procedure, marked
from schemas.bench import Bench
from schemas.sheets.fixed_points import Plan


def realization(
    do: Routines,
    key: str,
    sprts: Sequence[str],
    cell: str,
    tpw: str,
    labels: Labels,
    heights_mm: Sequence[float] = (),
    above_k: float = 5,
    check: str | None = None,
) -> Procedure[None]:
    """The SPRTs share one plateau, and each is then read in water.

    A check thermometer logs the plateau and is read on it last, which shows that it held for all the others.
    """
    profiled, first, labelled = sprts, check or sprts[0], dict.fromkeys(sprts, labels)
    if check:
        sprts, labelled[check] = [*sprts, check], labels.model_copy(update={"purpose": "check"})
    yield from do.ready(key, [cell], above_k=above_k, preheating=sprts)
    yield from do.preheat(f"{key}/preheat", sprts, cell)
    yield from do.start(f"{key}/nucleate", cell, sprts)
    yield do.plateau(f"{key}/plateau", first, cell, Labels(stage=labels.stage, number=labels.number))
    for sprt in sprts:
        yield from do.zero_power(f"{key}/point-{sprt}", sprt, cell, labelled[sprt])
        yield from do.park(f"{key}/park-{sprt}", sprt, cell)
    for sprt in profiled if heights_mm else ():
        yield do.immersion(f"{key}/immersion-{sprt}", sprt, cell, heights_mm, Labels(stage=labels.stage))
        yield from do.park(f"{key}/park-again-{sprt}", sprt, cell)
    yield from do.cool_down(f"{key}/cool", sprts, cell)
    for sprt in sprts:
        yield from do.zero_power(f"{key}/tpw-{sprt}", sprt, tpw, labelled[sprt])


def to_the_pilot(sprts: Sequence[str]) -> AskPilot:
    return AskPilot("after/return", "Send the SPRTs to the pilot. Go on when they are back.", travelling=tuple(sprts))


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    """The last series also gives the immersion profiles."""
    do, sprts, heights_mm = Routines(bench, plan), plan.thermometers, plan.content.immersion_mm
    checks = {cell: plan.check_thermometer(bench, cell) for cell in plan.cells}
    for index, stage in enumerate(plan.stages):
        if index:
            yield to_the_pilot(sprts)
        rules = {sprt: plan.annealing_of(bench, sprt) for sprt in sprts}
        yield from stable_in_water(do, stage, rules | dict.fromkeys(filter(None, checks.values())), plan.tpw)
        for number in range(1, plan.realizations + 1):
            labels = Labels(stage=stage, purpose="point", number=number)
            for cell in plan.cells:
                point = bench.cell(cell).point
                key = f"{stage}/series-{number}/{point.lower()}"
                profile_mm = heights_mm if number == plan.realizations else ()
                if going := [sprt for sprt in sprts if point in plan.points_of(bench, sprt)]:
                    steps = realization(do, key, going, cell, plan.tpw, labels, profile_mm, check=checks[cell])
                    yield from marked(steps, realization=key)
        for sprt in sprts if heights_mm else ():
            yield do.immersion(f"{stage}/tpw-immersion-{sprt}", sprt, plan.tpw, heights_mm, Labels(stage=stage))
