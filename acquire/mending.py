"""Changing a campaign's course: skipping a step, repeating one, or keeping one that failed a check."""

from collections.abc import Sequence
from datetime import datetime
from itertools import takewhile

from acquire.progress import Progress, Standing
from acquire.steps import Measure, Step
from acquire.verdict import check_in_campaign
from db.writing import add_event
from schemas.errors import Refusal
from schemas.findings import has_errors
from schemas.records import Event, RunRecord


def _enter(progress: Progress, record: RunRecord, kind: str, text: str, time: datetime, **data: object) -> None:
    event = Event(time=time, kind=kind, text=text, run=record.run.id, campaign=progress.campaign.id, data=data)
    add_event(progress.book, event)


def skip(progress: Progress, key: str | None, reason: str, time: datetime) -> list[Step]:
    """The steps under a key that are still to do; with no key, the next one."""
    waiting = [standing.step for standing in (progress.under(key) if key else progress) if not standing.settled]
    if not waiting:
        raise Refusal("There is nothing left to skip there. To leave out a run that is done, use `t90 exclude`.")
    for step in (steps := waiting if key else waiting[:1]):
        progress.enter(step, "skipped", time, reason)
    return steps


def _undone_by(progress: Progress, steps: Sequence[Step]) -> list[Step]:
    """What was made ready for later in a cell or a furnace that these steps need."""
    plan, bench, keys = progress.standings(), progress.bench, {step.key for step in steps}
    needed = {name for step in steps for name in step.occupies(bench)}
    later = takewhile(lambda each: each.step.key not in keys, reversed(plan))
    unused = takewhile(lambda each: not (each.step.commits and each.state == "done"), later)
    begun = [each.step for each in unused if each.step.prepares and each.state in ("started", "done")]
    return [step for step in reversed(begun) if step.occupies(bench) & needed]


def reopen(progress: Progress, steps: Sequence[Step], reason: str, time: datetime) -> None:
    """Their runs stay in the logbook, excluded with the reason."""
    for step in [*steps, *_undone_by(progress, steps)]:
        progress.enter(step, "reopened", time, reason)
        if record := progress.runs.get(step.key):
            _enter(progress, record, "exclusion", f"Repeated: {reason}", time, reopened=True)
    progress.read_runs()


def _with_what_they_need(progress: Progress, keys: set[str]) -> list[Step]:
    """Only the last thing that was measured can be measured again as it stands. Anything else needs its realization.

    A later realization that is half done cannot wait for that, and begins again too.
    """
    plan = progress.standings()
    last = [each.step for each in plan if each.state in ("started", "done") and not each.step.prepares][-1:]
    if last and keys == {last[0].key} and isinstance(last[0], Measure) and not _undone_by(progress, last):
        return last
    used = {each.step.realization for each in plan if each.state != "pending" and not each.step.prepares}
    used |= {each.step.realization for each in plan if each.step.key in keys}
    begun = [each.step for each in plan if each.state != "pending" and each.step.realization in used]
    first = next(index for index, standing in enumerate(plan) if standing.step.key in keys)
    whole = {step.realization for step in begun if step.key in keys}
    whole |= {standing.step.realization for standing in plan[first:] if not standing.settled}
    return [step for step in begun if step.key in keys or (step.realization and step.realization in whole)]


def _refuse_if_too_late(plan: Sequence[Standing], steps: Sequence[Step]) -> None:
    keys, measured = {step.key for step in steps}, dict[str, str]()
    for step, state, *_ in plan:
        if step.key in keys and isinstance(step, Measure):
            measured = dict.fromkeys(step.stored.thermometers, step.key) | measured
        change = step.changes_for_good
        if change and state == "done" and (step.key not in keys or change.is_journey):
            for name in (name for name in change.thermometers if name in measured):
                raise Refusal(
                    f"{measured[name]} cannot be repeated: {name} has {change.words} since ({step.key}). "
                    "Leave its run out with `t90 exclude`, or keep it with `t90 campaign accept`."
                )


def repeat(progress: Progress, key: str, reason: str, time: datetime) -> list[Step]:
    plan, chosen = list(progress), progress.under(key)
    if not (keys := {standing.step.key for standing in chosen if standing.state != "pending"}):
        if any(progress.was_reopened(standing.step) for standing in chosen):
            return [standing.step for standing in chosen]
        raise Refusal(f"'{key}' has not been done yet, so there is nothing to repeat.")
    steps = _with_what_they_need(progress, keys)
    _refuse_if_too_late(plan, steps)
    reopen(progress, steps, reason, time)
    return steps


def accept(progress: Progress, key: str, reason: str, time: datetime) -> list[Step]:
    """A curve that was interrupted is kept as it is. A run that its first readings stopped is taken next time."""
    latest = {record.run.step: record for record in progress.records if record.exclusion is None}
    chosen = [standing.step for standing in progress.under(key)]
    accepted = []
    for step in chosen:
        if record := latest.get(step.key):
            is_curve = record.setup.kind == "plateau" and record.run.state == "interrupted" and len(record.good)
            was_stopped = bool(record.events("doubt"))
            is_named = record.counts and len(chosen) == 1
            if (
                is_curve
                or was_stopped
                or is_named
                or (record.counts and has_errors(check_in_campaign(progress, record)))
            ):
                _enter(progress, record, "acceptance", reason, time)
                accepted.append(step)
    if not accepted:
        raise Refusal(f"There is no run under '{key}' that has failed a check, and no curve that was interrupted.")
    progress.read_runs()
    return accepted
