"""When each cell will be needed, if every melt were begun as soon as it could be."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from acquire.furnace_steps import Drive
from acquire.schedule.rehearsal import Rehearsal, rehearsal_of
from acquire.schedule.sittings import Demand, Sitting, demand_of, first_fit
from acquire.zones import is_run_by_hand
from schemas.hours import Hours

_HORIZON = timedelta(days=7)


class Need(NamedTuple):
    """The start of the first sitting that uses a cell, and what that sitting asks of the operator."""

    time: datetime
    demand: Demand


def forecast(rehearsal: Rehearsal, hours: Hours, coming: Sequence[Sitting], wanted: set[str]) -> dict[str, Need]:
    """A cell that is not in the result is not needed in these sittings, or not for a week."""
    now, bench, needs = rehearsal.now, rehearsal.bench, dict[str, Need]()
    free_at: dict[str, datetime] = {}
    horizon = None
    for sitting in coming:
        steps, turn = sitting.to_do, rehearsal.now
        occupied = {name for each in steps for name in each.step.occupies(bench)}
        if (step := steps[0].step).prepares and step.alone:
            free = max(free_at.get(name, now) for name in occupied)
            needs_hands = isinstance(step, Drive) and is_run_by_hand(bench, step.zone)
            rehearsal.go_to(hours.next_open(free) if needs_hands else free)
        else:
            demand = demand_of(rehearsal_of(rehearsal, rehearsal.pace), steps) if hours.are_limited else Demand([])
            if not sitting.is_committed:
                rehearsal.go_to(first_fit(demand, hours, turn, sitting.is_begun).start)
            for cell in (cell for each in steps for cell in each.step.cells):
                needs.setdefault(cell, Need(rehearsal.now, demand))
            horizon = horizon or rehearsal.now + _HORIZON
            if wanted <= needs.keys() or rehearsal.now > horizon:
                break
        for standing in steps:
            rehearsal.perform(standing)
        free_at |= dict.fromkeys(occupied, rehearsal.now)
        rehearsal.go_to(max(turn, rehearsal.now))
    return needs
