"""Running a campaign from the first step that has no result."""

from contextlib import suppress
from functools import partial

from filelock import BaseFileLock

from acquire import mending
from acquire.connection import hold
from acquire.console import Doubted, Leaving, Paused
from acquire.handling import Handling
from acquire.lamps import adopt_lit_lamps
from acquire.presence import arrive, is_asked_to_leave
from acquire.progress import AHEAD, Progress, Standing, replay
from acquire.schedule.night import wind_up
from acquire.schedule.pace import Pace, learnt
from acquire.schedule.plan import next_call, rehearse
from acquire.schedule.rehearsal import rehearsal_of
from acquire.schedule.workday import Idle, Workday
from acquire.station import Station
from acquire.steps import Step
from acquire.verdict import check_in_campaign, figure, hints, look_first
from analysis.checks.serials import changed_serials
from db.logbook import Logbook
from db.reading import list_campaigns
from db.writing import mark_interrupted, start_campaign
from schemas.errors import Refusal
from schemas.findings import Finding, has_errors
from schemas.records import Campaign, RunRecord
from schemas.sheets.settings import Settings

_LISTENS_EVERY_S = 5.0
_WORTH_TELLING_S = 600.0


def begin(station: Station, protocol: str, settings: Settings, bench_name: str) -> Campaign:
    """Refuses at once a campaign that this bench could not finish."""
    assert station.book
    for standing in replay(station.bench, settings):
        standing.step.check(station)
    serials = {name: entry.serial for name, entry in station.bench.thermometers.items()}
    number = start_campaign(station.book, protocol, bench_name, station.now, settings.model_dump(mode="json"), serials)
    return next(campaign for campaign in list_campaigns(station.book) if campaign.id == number)


def hold_campaign(book: Logbook, campaign: Campaign) -> BaseFileLock:
    busy = f"Campaign {campaign.id} is being run by another t90 process. Wait for it, or stop it."
    return hold(f"{book.name}#{campaign.id}", busy)


def _tell(station: Station, key: str, findings: list[Finding]) -> None:
    for finding in findings:
        station.console.tell(f"{finding.severity.capitalize()} at {key}: {finding.told}")


def _judged(station: Station, progress: Progress, step: Step, record: RunRecord, waiver: str | None) -> list[Finding]:
    earlier = list(progress.records)
    progress.add_run(record)
    if waiver:
        mending.accept(progress, step.key, waiver, station.now)
    found = check_in_campaign(progress, progress.runs[step.key])
    found += hints(record, [each for each in earlier if each.serial == record.serial])
    verdict = "It fails a check." if has_errors(found) else "It passes the checks."
    station.console.tell(f"  Run {record.run.id}: {figure(record, earlier)}. {verdict}")
    return found


def _perform(station: Station, progress: Progress, standing: Standing, is_ahead: bool) -> list[Finding]:
    assert station.journal
    step, reason = standing.step, AHEAD if is_ahead else None
    if standing.state == "pending":
        progress.enter(step, "started", station.now, reason)
    tries = [record for record in progress.records if record.run.step == step.key]
    waiver = tries[-1].acceptance if tries and tries[-1].events("doubt") else None
    station.first_look = None if waiver else partial(look_first, station, earlier=progress.records)
    try:
        outcome = step.perform(station, standing.started) if step.has_work(station) else None
    except Doubted as doubted:
        progress.read_runs()
        return doubted.findings
    finally:
        if station.simulation:
            station.simulation.save()
    if isinstance(outcome, RunRecord):
        return _judged(station, progress, step, outcome, waiver)
    station.journal.flush()
    progress.enter(step, "done", station.now, reason)
    return outcome if isinstance(outcome, list) else []


def _is_mended(station: Station, progress: Progress, step: Step, errors: list[Finding]) -> bool:
    """The operator's choice, made while the plateau may still be alive."""
    reason = " ".join(finding.message for finding in errors)
    has_run = any(record.run.step == step.key for record in progress.records)
    choice = station.choose(can_repeat=step.realization is not None) if has_run else None
    if choice is None:
        return False
    try:
        if choice.what == "accept":
            mending.accept(progress, step.key, choice.reason, station.now)
        elif choice.what == "repeat":
            whole = [
                each.step for each in progress if each.step.realization == step.realization and each.state != "pending"
            ]
            mending.reopen(progress, whole, reason, station.now)
        else:
            mending.reopen(progress, [step], reason, station.now)
    except Refusal as refusal:
        station.console.tell(str(refusal))
        return False
    return True


def _with_ways_on(progress: Progress, step: Step, errors: list[Finding]) -> list[Finding]:
    key = next((record.run.step for record in progress.records if record.run.id == errors[-1].run), step.key)
    ways = f'`t90 campaign repeat {key} --reason "…"` measures it again, and `accept` in place of `repeat` keeps it.'
    if not any(record.run.step == key for record in progress.records):
        ways = f'Repeat the point that you doubt; or give {errors[-1].code} = "the reason" under [sheet.deviations].'
    if step.realization:
        ways += f" To begin the realization again, repeat {step.realization}."
    return [*errors[:-1], errors[-1].model_copy(update={"advice": f"{errors[-1].advice} {ways}".strip()})]


def _still_open(station: Station, progress: Progress) -> tuple[Step, list[Finding]] | None:
    """An error at which the campaign was left stops it again."""
    last = progress.records[-1] if progress.records else None
    for standing in progress if last and last.counts else ():
        if last and standing.result is last and has_errors(found := check_in_campaign(progress, last)):
            _tell(station, standing.step.key, found)
            return standing.step, found
    return None


def pace_of(progress: Progress, virtual: bool) -> Pace:
    """On the simulated bench, an answer takes no time."""
    return learnt(progress.records, 0 if virtual else 60 * progress.bench.lab.prompt_min)


def _say_when_needed(station: Station, progress: Progress, pace: Pace, is_under_way: bool) -> None:
    planned = rehearse(rehearsal_of(station, pace), progress.standings(), station.now if is_under_way else None)
    if (call := next_call(planned)) and (call.start - station.now).total_seconds() > _WORTH_TELLING_S:
        when = station.bench.lab.working_hours().spoken(call.start, station.now)
        station.console.next_needed(f"You are next needed {when}: {call.title}")


def _listen(station: Station, progress: Progress) -> None:
    if not station.console.leaving and is_asked_to_leave(progress.book, progress.campaign.id):
        station.console.leaving = True
        station.console.tell("t90 finishes what is hot, and then stops.")


def _idle(station: Station, progress: Progress, idle: Idle, pace: Pace) -> None:
    console, whole_s = station.console, (idle.until - station.now).total_seconds()
    console.insists = False
    console.idle(idle.waiting.title, idle.for_hours)
    _say_when_needed(station, progress, pace, is_under_way=False)
    hurried = station.virtual and not station.bench.simulator.speed
    slice_s = whole_s if hurried else _LISTENS_EVERY_S * (station.bench.simulator.speed or 1)
    with station.lending(), suppress(Leaving):
        while (left_s := (idle.until - station.now).total_seconds()) > 0 and not (console.insists or console.leaving):
            station.wait(min(left_s, slice_s), "Waiting", whole_s, more_s=max(left_s - slice_s, 0))
            _listen(station, progress)


def _to_first_error(station: Station, progress: Progress, until: str | None) -> tuple[Step, list[Finding]] | None:
    """Warnings on the way are left in the station's."""
    held_back = set[str]()
    workday = Workday(station, progress, Pace(), lambda step: step.key in held_back)
    while to_do := [each.step for each in progress if not each.settled]:
        if until:
            under = (index for index, step in enumerate(to_do) if f"{step.key}/".startswith(f"{until.strip('/')}/"))
            held_back = {step.key for step in to_do[next(under, len(to_do)) :]}
        if to_do[0].key in held_back:
            raise Paused(f"Next: {to_do[0].title}")
        _listen(station, progress)
        workday.pace, found = pace_of(progress, station.virtual), []
        with suppress(Leaving):  # the workday winds up
            chosen = workday.next_step()
            if isinstance(chosen, Idle):
                _idle(station, progress, chosen, workday.pace)
            elif chosen:
                step, total = chosen.step, len(progress.standings())
                station.step, is_ahead = step.key, step.key != to_do[0].key
                title = step.title if step.has_work(station) else f"Not needed: {step.title}"
                station.console.step(title, total - len(to_do) + 1, total)
                if not (is_ahead or (station.virtual and station.console.agrees_to_everything)):
                    _say_when_needed(station, progress, workday.pace, is_under_way=True)
                _tell(station, step.key, found := _perform(station, progress, chosen, is_ahead))
        if has_errors(found):
            return step, found
        station.warnings += found
    wind_up(station, progress)
    return None


def run_campaign(station: Station, campaign: Campaign, until: str | None = None) -> list[Finding]:
    """To the end, to the step `until`, or to an error that the operator leaves. Gives the findings on the way."""
    assert station.book
    station.at_exit.callback(hold_campaign(station.book, campaign).release)
    mark_interrupted(station.book, campaign.id)
    station.campaign = campaign.id
    arrive(station)
    adopt_lit_lamps(station)
    progress = Progress(station.book, station.bench, campaign)
    station.limits, station.to_room_s = progress.settings.limits, progress.settings.to_room_s
    station.unrecorded = progress.implied_deeds()
    _ = station.whereabouts  # now, so that however this ends, it can say what stays hot
    Handling(station).watch_annealer()
    if until:
        progress.under(until)
    if mistaken := list(changed_serials(station.bench, progress.records)):
        return mistaken
    while stop := _still_open(station, progress) or _to_first_error(station, progress, until):
        step, found = stop
        errors = [finding for finding in found if finding.severity == "error"]
        if not _is_mended(station, progress, step, errors):
            warnings = [finding for finding in found if finding not in errors]
            return [*station.warnings, *warnings, *_with_ways_on(progress, step, errors)]
    return station.warnings
