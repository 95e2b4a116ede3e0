"""A transfer cell against the laboratory's own: side by side, in turn, or in water."""

from dataclasses import replace

from acquire.handling import HOUR
from acquire.measurements.setups import Labels
from acquire.protocols.fixed_points import realization
from acquire.protocols.routines import Routines
from acquire.steps import Do, Procedure, Wait, marked
from schemas.bench import Bench
from schemas.sheets.cells import Plan

_TO_THE_NEXT_DAY_S = 23 * HOUR  # the readings take the rest


def _side_by_side(do: Routines, plan: Plan, key: str, labels: Labels) -> Procedure[None]:
    sprts, cells = plan.thermometers, [plan.cell, plan.transfer_cell]
    yield from do.ready(key, cells, preheating=sprts)
    for cell in cells:
        yield from do.start(f"{key}/start-{cell}", cell, sprts)
    for cell in reversed(cells):
        yield do.plateau(f"{key}/plateau-{cell}", sprts[0], cell, labels)
    for sprt in sprts:
        yield do.pair(f"{key}/pair-{sprt}", sprt, plan.cell, plan.transfer_cell, labels)
        yield from do.park(f"{key}/park-{sprt}", sprt, plan.cell)
    yield from do.cool_down(f"{key}/cool", sprts, plan.cell)


def _in_water(do: Routines, plan: Plan, key: str, labels: Labels) -> Procedure[None]:
    content, own, transfer = plan.content, plan.cell, plan.transfer_cell
    yield Do(f"{key}/mantles", f"Make a new mantle in {own} and in {transfer}, and keep both in their bath.")
    age = f"The mantles age for {content.mantle_age_days:g} days"
    yield Wait(f"{key}/age", age, content.mantle_age_days * 24 * HOUR, alone=True)
    for day in range(1, content.days + 1):
        if day > 1:
            yield Wait(f"{key}/day-{day}/night", "The cells rest until the next day", _TO_THE_NEXT_DAY_S, alone=True)
        words = f"Melt a film around the wells of {own} and {transfer}, and see that both mantles turn freely."
        yield Do(f"{key}/day-{day}/inner-melt", words, sitting=f"{key}/day-{day}")
        for sprt in plan.thermometers:
            yield replace(do.pair(f"{key}/day-{day}/{sprt}", sprt, own, transfer, labels), sitting=f"{key}/day-{day}")


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    do, content, cells = Routines(bench, plan), plan.content, [plan.cell, plan.transfer_cell]
    if plan.tpw:
        yield Do("tpw", f"Have a mantle ready in {plan.tpw}, aged and free to turn.")
        for sprt in plan.thermometers:
            yield from do.zero_power(f"first/{sprt}", sprt, plan.tpw, Labels(purpose="check"))
    for number in range(1, plan.realizations + 1):
        key, labels = f"realization-{number}", Labels(purpose="comparison", number=number)
        if content.point == "TPW":
            yield from _in_water(do, plan, key, labels)
        elif plan.tpw:
            for cell in cells:
                in_turn = realization(do, f"{key}/{cell}", plan.thermometers, cell, plan.tpw, labels)
                yield from marked(in_turn, realization=f"{key}/{cell}")
        else:
            yield from marked(_side_by_side(do, plan, key, labels), realization=key)
    for cell in cells if content.immersion_mm else ():
        if content.point == "TPW":
            yield do.immersion(f"immersion/{cell}", plan.thermometers[0], cell, content.immersion_mm)
        else:  # on a plateau of its own, so that the pairs are read early on theirs
            profile = do.profile(key := f"immersion/{cell}", plan.thermometers[0], cell, content.immersion_mm)
            yield from marked(profile, realization=key)
