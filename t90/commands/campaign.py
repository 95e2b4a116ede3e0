"""A protocol, step by step."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from schemas.errors import Refusal
from t90.commands import campaign_views
from t90.commands.campaign_views import report_status
from t90.commands.options import (
    HERE,
    PROTOCOL_HELP,
    Folder,
    Json,
    Number,
    Over,
    Reason,
    Yes,
    assignments,
    group,
    stated,
)

if TYPE_CHECKING:
    from acquire.station import Station
    from schemas.findings import Finding
    from schemas.records import Campaign
    from t90.lab import Lab
    from t90.terminal import Terminal

app = group("Follow a protocol, step by step. It can be left and taken up again at any step.")
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting, as in freezes=4.")]
Until = Annotated[str | None, typer.Option(metavar="STEP", help="Stop before this step, or group of steps.")]
Step = Annotated[str, typer.Argument(help="A key from `campaign status --all`, or its first parts.")]


Insist = Annotated[bool, typer.Option("--insist", help="Begin the next plateau, whatever the hour.")]


def _go(station: "Station", terminal: "Terminal", campaign: "Campaign", until: str | None) -> "list[Finding]":
    from acquire.console import Paused
    from acquire.runner import run_campaign
    from acquire.zones import left_hot

    try:
        findings = run_campaign(station, campaign, until)
    except Paused:
        return station.warnings
    if errors := [finding.message for finding in findings if finding.severity == "error"]:
        terminal.call(" ".join([f"Campaign {campaign.id} has stopped at a check.", *errors, *left_hot(station)]))
    return findings


def _tell_what_to_give(terminal: "Terminal", to_give: dict[str, list[str]]) -> None:
    headings = {
        "before_readings": "Give these now, if you have them. Each run keeps bench.toml as it was at its start:",
        "before_submit": "`t90 submit` will ask for these, which can be filled in at any time:",
    }
    for when, lines in to_give.items():
        if lines:
            terminal.tell("\n".join([headings[when], *(f"  - {line}" for line in lines)]))


@app.command()
def start(
    protocol: Annotated[str, typer.Argument(help=PROTOCOL_HELP)],
    settings: Set = None,
    until: Until = None,
    new: Annotated[bool, typer.Option("--new", help="Even though the latest campaign is not finished.")] = False,
    insist: Insist = False,
    yes: Yes = False,
    over: Over = "sim",
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Begin a campaign, and go as far as the operator allows."""
    from acquire.runner import begin
    from schemas.sheets.finding import find_protocol, id_of
    from schemas.sheets.protocols import new_settings
    from schemas.toml_file import toml_value
    from t90.lab import Lab
    from t90.readiness import still_to_give
    from t90.status import is_finished
    from t90.terminal import Terminal, at_the_bench

    here, found = Lab(lab), find_protocol(protocol, HERE, lab)
    chosen = new_settings(found, here.bench, assignments(settings, toml_value))
    terminal = Terminal(yes, in_campaign=True)
    terminal.insists = insist
    with at_the_bench(here, terminal, over) as station:
        assert station.book
        latest = None if new else here.latest(station.book, only_own=True)
        if latest and not is_finished(here, station.book, latest):
            raise Refusal(
                f"Campaign {latest.id} ({latest.protocol}) is not finished. Go on with `t90 campaign continue`, "
                "or add --new to begin another."
            )
        campaign = begin(station, id_of(found), chosen, here.bench_name)
        _tell_what_to_give(terminal, to_give := still_to_give(here, station.book, campaign))
        findings = _go(station, terminal, campaign, until)
    with here.logbook() as book:
        report_status(here, book, campaign, as_json, findings=findings, after_running={"to_give": to_give})


def _take_up(
    here: "Lab", number: int | None, terminal: "Terminal", over: Over, settings: Set, until: Until, as_json: bool
) -> None:
    from db.writing import change_settings
    from schemas.sheets.protocols import settings_of
    from schemas.toml_file import toml_value
    from t90.terminal import at_the_bench

    with here.logbook(writable=True) as book:
        campaign = here.campaign(book, number, only_own=True)
        bench = here.bench_of(book, campaign)
    with at_the_bench(here, terminal, over, bench) as station:
        assert station.book
        changed = settings_of(campaign, assignments(settings, toml_value))
        if (values := changed.resolved(bench).model_dump(mode="json")) != campaign.settings:
            change_settings(station.book, campaign.id, values)
            campaign, station.campaign = campaign.model_copy(update={"settings": values}), campaign.id
            for setting in settings or ():
                station.event("note", f"The setting {setting} holds from here on.")
        findings = _go(station, terminal, campaign, until)
    with here.logbook() as book:
        report_status(here, book, campaign, as_json, findings=findings, after_running={})


@app.command("continue")
def go_on(
    settings: Set = None,
    until: Until = None,
    number: Number = None,
    insist: Insist = False,
    yes: Yes = False,
    over: Over = "sim",
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Go on at the first step that has no result."""
    from t90.lab import Lab
    from t90.terminal import Terminal

    terminal = Terminal(yes, in_campaign=True)
    terminal.insists = insist
    _take_up(Lab(lab), number, terminal, over, settings, until, as_json)


@app.command()
def leave(
    number: Number = None, yes: Yes = False, over: Over = "sim", lab: Folder = HERE, as_json: Json = False
) -> None:
    """Finish what is hot, and stop. If another t90 process runs the campaign, that one is asked to."""
    from acquire.presence import ask_to_leave, presence
    from t90.lab import Lab
    from t90.output import report
    from t90.planning import time_at
    from t90.terminal import Terminal

    here = Lab(lab)
    with here.logbook(writable=True) as book:
        campaign = here.campaign(book, number, only_own=True)
        if presence(book, campaign.id).is_running:
            ask_to_leave(book, campaign.id, time_at(here, book))
            said = f"The process that runs campaign {campaign.id} will finish what is hot, and then stop."
            return report(as_json, {"campaign": campaign.id, "asked": True}, [said])
    terminal = Terminal(yes, in_campaign=True)
    terminal.leaving = True
    _take_up(here, number, terminal, over, None, None, as_json)


app.command()(campaign_views.status)
app.command()(campaign_views.plan)
app.command("list")(campaign_views.list_all)


def _mend(lab: Folder, number: int | None, verb: str, step: str | None, reason: str, as_json: bool) -> None:
    from acquire import mending
    from acquire.runner import hold_campaign
    from db.writing import mark_interrupted
    from t90.lab import Lab
    from t90.output import report
    from t90.status import progress_of

    here, reason = Lab(lab), stated(reason)
    with here.logbook(writable=True) as book:
        campaign = here.campaign(book, number, only_own=True)
        lock = hold_campaign(book, campaign)
        try:
            mark_interrupted(book, campaign.id)
            steps = getattr(mending, verb)(progress_of(here, book, campaign), step, reason, datetime.now(UTC))
        finally:
            lock.release()
    said = {"skip": "Skipped", "repeat": "To be repeated", "accept": "Accepted"}[verb]
    lines = [f"{said}: {each.key} ({each.title})" for each in steps]
    report(as_json, {"steps": [each.key for each in steps]}, [*lines, "Go on with `t90 campaign continue`."])


@app.command()
def skip(
    reason: Reason,
    step: Annotated[str | None, typer.Argument(help="A key, or its first parts.", show_default="the next step")] = None,
    number: Number = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Leave out a step, or a group of steps."""
    _mend(lab, number, "skip", step, reason, as_json)


@app.command()
def repeat(step: Step, reason: Reason, number: Number = None, lab: Folder = HERE, as_json: Json = False) -> None:
    """Do a step or a group of steps again, with what it needs. Its runs stay in the logbook, excluded."""
    _mend(lab, number, "repeat", step, reason, as_json)


@app.command()
def accept(step: Step, reason: Reason, number: Number = None, lab: Folder = HERE, as_json: Json = False) -> None:
    """Keep a step that failed a check, or a curve that was interrupted. The sheet prints the finding and the reason."""
    _mend(lab, number, "accept", step, reason, as_json)
