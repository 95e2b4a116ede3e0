"""Running a campaign from the first step that has no result."""

from filelock import BaseFileLock

from acquire.connection import hold
from acquire.console import Paused
from acquire.lamps import adopt_lit_lamps
from acquire.progress import Progress, replay
from acquire.station import Station
from acquire.verdict import judge
from db.logbook import Logbook
from db.reading import list_campaigns
from db.writing import mark_interrupted, start_campaign
from schemas.findings import Finding, has_errors
from schemas.records import Campaign, RunRecord
from schemas.sheets.settings import Settings


def begin(station: Station, protocol: str, settings: Settings, bench_name: str) -> Campaign:
    """Refuses at once a campaign that this bench could not finish."""
    assert station.book
    for standing in replay(protocol, station.bench, settings):
        standing.step.check(station)
    number = start_campaign(station.book, protocol, bench_name, station.now, settings.model_dump(mode="json"))
    return next(campaign for campaign in list_campaigns(station.book) if campaign.id == number)


def hold_campaign(book: Logbook, campaign: Campaign) -> BaseFileLock:
    busy = f"Campaign {campaign.id} is being run by another t90 process. Wait for it, or stop it."
    return hold(f"{book.name}#{campaign.id}", busy)


def run_campaign(station: Station, campaign: Campaign, until: str | None = None) -> list[Finding]:
    """To the end, to the step `until`, or to the first error in the data. Gives the findings on the way."""
    assert station.book and station.journal
    station.at_exit.callback(hold_campaign(station.book, campaign).release)
    mark_interrupted(station.book, campaign.id)
    station.campaign = campaign.id
    adopt_lit_lamps(station)
    progress, findings = Progress(station.book, station.bench, campaign), list[Finding]()
    total = len(list(progress))
    if until:
        progress.under(until)
    for number, standing in enumerate(progress, 1):
        step = standing.step
        if standing.settled:
            continue
        if until and f"{step.key}/".startswith(f"{until.strip('/')}/"):
            raise Paused(f"Next: {step.title}")
        total = max(total, number)
        station.step = step.key
        station.console.step(step.title, number, total)
        if standing.state == "pending":
            progress.enter(step, "started", station.now)
        outcome = step.perform(station, standing.started)
        if station.simulation:
            station.simulation.save()
        found = outcome if isinstance(outcome, list) else []
        if isinstance(outcome, RunRecord):
            progress.runs[step.key] = outcome
            found = judge(station.book, outcome)
        else:
            station.journal.flush()
            progress.enter(step, "done", station.now)
        for finding in found:
            station.console.tell(f"{finding.severity.capitalize()} at {step.key}: {finding.told}")
        findings += found
        if has_errors(found):
            break
    return findings
