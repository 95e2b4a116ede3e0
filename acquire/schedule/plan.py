"""The days ahead: the rest of a campaign, rehearsed. The pilot is taken to answer at once, and every rule to be met."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from acquire.progress import Entered, Standing
from acquire.schedule.rehearsal import Rehearsal
from acquire.schedule.workday import Idle, Workday
from acquire.steps import Measure, Step

_ONE_VISIT = timedelta(minutes=45)  # calls that are closer together than this


class Planned(NamedTuple):
    """With no `step`, it is what makes the bench safe for a wait."""

    step: Step | None
    title: str
    start: datetime
    end: datetime
    needs_operator: bool


class _Draft:
    """An agenda that writes nothing down."""

    def __init__(self, standings: list[Standing]) -> None:
        self._by_key = {standing.step.key: standing for standing in standings}

    def standings(self) -> list[Standing]:
        return list(self._by_key.values())

    def enter(self, step: Step, state: Entered, time: datetime, reason: str | None = None) -> None:
        known = self._by_key[step.key].step
        started = time if state == "started" else None
        self._by_key[step.key] = Standing(known, "pending" if state == "reopened" else state, started=started)


def _under_way(rehearsal: Rehearsal, standing: Standing, since: datetime) -> Planned:
    """A step that a process is performing is not begun again."""
    now, step = rehearsal.now, standing.step
    rehearsal.go_to(since if isinstance(step, Measure) else now)
    rehearsal.perform(standing)
    rehearsal.go_to(max(rehearsal.now, now))
    asks = [call for call in rehearsal.calls if call.deeds and call.time >= now]
    return Planned(step, step.title, asks[0].time if asks else now, rehearsal.now, bool(asks))


def rehearse(rehearsal: Rehearsal, standings: list[Standing], under_way: datetime | None = None) -> Iterator[Planned]:
    """In the order in which the steps end. `under_way` is since when the first that is left is being performed."""
    agenda, began = _Draft(standings), rehearsal.now
    workday = Workday(rehearsal, agenda, rehearsal.pace)
    if under_way and (head := next((each for each in standings if not each.settled), None)):
        yield _under_way(rehearsal, head, under_way)
        agenda.enter(head.step, "done", rehearsal.now)
    while not all(standing.settled for standing in agenda.standings()):
        rehearsal.calls.clear()
        chosen = workday.next_step()
        if calls := rehearsal.calls:
            words = " ".join(filter(None, (call.words(rehearsal.bench) for call in calls)))
            yield Planned(None, words, calls[0].time, calls[-1].time, True)
        if isinstance(chosen, Idle):
            rehearsal.go_to(chosen.until)
        elif chosen:
            start = max(chosen.started or rehearsal.now, began) if chosen.step.prepares else rehearsal.now
            needs_operator = rehearsal.perform(chosen)
            agenda.enter(chosen.step, "done", rehearsal.now)
            yield Planned(chosen.step, chosen.step.title, start, rehearsal.now, needs_operator)


def next_call(planned: Iterator[Planned]) -> Planned | None:
    return next((each for each in planned if each.needs_operator), None)


def visits(planned: list[Planned]) -> list[list[Planned]]:
    """The stretches for which somebody is at the bench."""
    found: list[list[Planned]] = []
    for each in (each for each in planned if each.needs_operator):
        if found and each.start - found[-1][-1].end <= _ONE_VISIT:
            found[-1].append(each)
        else:
            found.append([each])
    return found
