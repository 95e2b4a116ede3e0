"""A protocol, step by step."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from schemas.errors import Refusal
from schemas.sheets import PROTOCOLS, protocol_id
from t90.commands.options import HERE, Folder, Json, Number, Over, Reason, Yes, assignments, group, stated

if TYPE_CHECKING:
    from acquire.station import Station
    from db.logbook import Logbook
    from schemas.findings import Finding
    from schemas.records import Campaign
    from t90.lab import Lab

app = group("Follow a protocol, step by step. It can be left and taken up again at any step.")
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting, as in freezes=4.")]
Until = Annotated[str | None, typer.Option(metavar="STEP", help="Stop before this step, or group of steps.")]
Step = Annotated[str, typer.Argument(help="A key from `campaign status --all`, or its first parts.")]


def _report(
    lab: "Lab",
    book: "Logbook",
    campaign: "Campaign",
    as_json: bool,
    every: bool = False,
    findings: "Sequence[Finding]" = (),
) -> None:
    from submit.document import Grid
    from submit.labels import keyed_grid
    from t90.output import report
    from t90.status import campaign_status

    status = campaign_status(lab, book, campaign)
    at = status["steps"].index(status["next"]) if status["next"] else status["total"]
    parts: list[Grid | str] = [
        keyed_grid("steps", "Steps", status["steps"] if every else status["steps"][max(at - 2, 0) : at + 4]),
        f"Campaign {campaign.id}, {campaign.protocol}: {status['done']} of {status['total']} steps are done.",
        *(f"Variant: {variant}" for variant in status["variants"]),
        *(f"{what}: due on {date}" for what, date in status["due"].items()),
        f"Next: {status['next']['title']}\nGo on with `t90 campaign continue`."
        if status["next"]
        else "Next: `t90 submit`.",
    ]
    report(as_json, status, parts, findings)


def _go(station: "Station", campaign: "Campaign", until: str | None) -> "list[Finding]":
    from acquire.console import Paused
    from acquire.runner import run_campaign

    try:
        return run_campaign(station, campaign, until)
    except Paused:
        return station.warnings


@app.command()
def start(
    protocol: Annotated[str, typer.Argument(help=f"One of {', '.join(PROTOCOLS)}.")],
    settings: Set = None,
    until: Until = None,
    new: Annotated[bool, typer.Option("--new", help="Even though the latest campaign is not finished.")] = False,
    yes: Yes = False,
    over: Over = "sim",
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Begin a campaign, and go as far as the operator allows."""
    from acquire.runner import begin
    from schemas.sheets.protocols import new_settings
    from schemas.toml_file import toml_value
    from t90.lab import Lab
    from t90.status import campaign_status
    from t90.terminal import Terminal, at_the_bench

    here, protocol = Lab(lab), protocol_id(protocol)
    chosen = new_settings(protocol, here.bench, assignments(settings, toml_value))
    with at_the_bench(here, Terminal(yes), over) as station:
        assert station.book
        latest = None if new else here.latest(station.book, only_own=True)
        if latest and not campaign_status(here, station.book, latest)["complete"]:
            raise Refusal(
                f"Campaign {latest.id} ({latest.protocol}) is not finished. Go on with `t90 campaign continue`, "
                "or add --new to begin another."
            )
        campaign = begin(station, protocol, chosen, here.bench_name)
        findings = _go(station, campaign, until)
    with here.logbook() as book:
        _report(here, book, campaign, as_json, findings=findings)


@app.command("continue")
def go_on(
    settings: Set = None,
    until: Until = None,
    number: Number = None,
    yes: Yes = False,
    over: Over = "sim",
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Go on at the first step that has no result."""
    from db.writing import change_settings
    from schemas.sheets.protocols import settings_of
    from schemas.toml_file import toml_value
    from t90.lab import Lab
    from t90.terminal import Terminal, at_the_bench

    here = Lab(lab)
    with at_the_bench(here, Terminal(yes), over) as station:
        assert station.book
        campaign = here.campaign(station.book, number, only_own=True)
        changed = settings_of(campaign, assignments(settings, toml_value))
        if (values := changed.resolved(here.bench).model_dump(mode="json")) != campaign.settings:
            change_settings(station.book, campaign.id, values)
            campaign, station.campaign = campaign.model_copy(update={"settings": values}), campaign.id
            for setting in settings or ():
                station.event("note", f"The setting {setting} holds from here on.")
        findings = _go(station, campaign, until)
    with here.logbook() as book:
        _report(here, book, campaign, as_json, findings=findings)


@app.command()
def status(
    every: Annotated[bool, typer.Option("--all", help="List every step.")] = False,
    number: Number = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """What is done, and what comes next."""
    from t90.lab import Lab

    here = Lab(lab)
    with here.logbook() as book:
        _report(here, book, here.campaign(book, number), as_json, every)


def _mend(lab: Folder, number: int | None, verb: str, step: str | None, reason: str, as_json: bool) -> None:
    from acquire import mending
    from acquire.progress import Progress
    from acquire.runner import hold_campaign
    from db.writing import mark_interrupted
    from t90.lab import Lab
    from t90.output import report

    here, reason = Lab(lab), stated(reason)
    with here.logbook(writable=True) as book:
        campaign = here.campaign(book, number, only_own=True)
        lock = hold_campaign(book, campaign)
        try:
            mark_interrupted(book, campaign.id)
            steps = getattr(mending, verb)(Progress(book, here.bench, campaign), step, reason, datetime.now(UTC))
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
