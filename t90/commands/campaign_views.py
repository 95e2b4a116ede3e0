"""Looking at campaigns: status, plan and list."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, Number

if TYPE_CHECKING:
    from db.logbook import Logbook
    from schemas.findings import Finding
    from schemas.records import Campaign
    from t90.lab import Lab

Every = Annotated[bool, typer.Option("--all", help="List every step.")]


def _what_next(status: dict[str, Any], is_running: bool, only_imported: bool) -> list[str]:
    if only_imported and status["next"] and not is_running:
        return ["Its results were imported. Next: `t90 submit`. To measure as well, `t90 campaign continue`."]
    if status["next"]:
        needed = [status["next_needed"]["words"]] if status["next_needed"] else []
        if is_running:
            return [f"t90 is running it. Now or next: {status['next']['title']}", *needed]
        return [f"Next: {status['next']['title']}", *needed, "Go on with `t90 campaign continue`."]
    if status["open_points"]:
        return ["No step is left, but `t90 submit` would refuse:", *(f"  - {each}" for each in status["open_points"])]
    return ["Next: `t90 submit`."]


def report_status(
    lab: "Lab",
    book: "Logbook",
    campaign: "Campaign",
    as_json: bool,
    every: bool = False,
    findings: "Sequence[Finding]" = (),
    after_running: dict[str, Any] | None = None,
) -> None:
    """`after_running` adds to the JSON. Its `complete` then says only that there is nothing left to run."""
    from schemas.records import only_imported
    from submit.document import Grid
    from submit.labels import keyed_grid
    from t90.output import report
    from t90.planning import outlook_of
    from t90.readiness import open_points
    from t90.status import campaign_status, progress_of

    progress = progress_of(lab, book, campaign)
    status, outlook = campaign_status(progress), outlook_of(lab, progress)
    status["next_needed"] = outlook.next_needed()
    status["open_points"] = [] if status["next"] else open_points(lab, book, campaign)
    if after_running is None and status["open_points"]:
        status["complete"] = False
    at = status["steps"].index(status["next"]) if status["next"] else status["total"]
    parts: list[Grid | str] = [
        keyed_grid("steps", "Steps", status["steps"] if every else status["steps"][max(at - 2, 0) : at + 4]),
        f"Campaign {campaign.id}, {campaign.protocol}: {status['done']} of {status['total']} steps are done.",
        *(f"Variant: {variant}" for variant in status["variants"]),
        *(f"{what}: due on {date}" for what, date in status["due"].items()),
        *_what_next(status, outlook.presence.is_running, only_imported(progress.records)),
    ]
    report(as_json, status | (after_running or {}), parts, findings)


def status(every: Every = False, number: Number = None, lab: Folder = HERE, as_json: Json = False) -> None:
    """What is done, what comes next, and when you are needed."""
    from t90.lab import Lab

    here = Lab(lab)
    with here.logbook() as book:
        report_status(here, book, here.campaign(book, number), as_json, every)


def plan(
    ics: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it for a calendar too.")] = None,
    every: Every = False,
    number: Number = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """The days ahead: when somebody is needed, for what, and when it ends."""
    from schemas.sheets.finding import id_of
    from schemas.sheets.protocols import new_settings
    from submit.document import Grid, file_stem
    from t90.calendar_file import calendar
    from t90.lab import Lab
    from t90.output import report
    from t90.planning import outlook_before, outlook_of, time_at
    from t90.status import progress_of

    here = Lab(lab)
    if ics and ics.suffix.lower() != ".ics" and ics.exists():
        raise Refusal(f"{ics} exists, and is no calendar. Give a name that ends in .ics.")
    if number is None and not here.has_campaign() and (chosen := here.protocol()):
        protocol, number = id_of(chosen), 0
        outlook = outlook_before(here.bench, new_settings(chosen, here.bench, {}), time_at(here, None))
    else:
        with here.logbook() as book:
            campaign = here.campaign(book, number)
            outlook, protocol, number = (
                outlook_of(here, progress_of(here, book, campaign)),
                campaign.protocol,
                campaign.id,
            )
    steps, visits, needed = outlook.steps(), outlook.visits(), outlook.next_needed()
    if ics:
        ics.write_bytes(calendar(protocol, file_stem(f"{here.bench_name} {protocol} {number}"), visits, outlook.due))
    table = outlook.table("Every step", steps) if every else outlook.table("When somebody is needed", visits)
    parts: list[Grid | str] = [table, *([needed["words"]] if needed else []), outlook.ending()]
    parts += [f"{what}: due on {date}" for what, date in outlook.due.items()]
    parts.append("The pilot is taken to answer at once, and no anneal or measurement to need repeating.")
    if not outlook.hours.are_limited:
        parts.append('Somebody is taken to be there day and night. Give [lab] hours = "Mon-Fri 08:00-17:00".')
    data = {
        "campaign": number or None,
        "steps": steps,
        "visits": visits,
        "next_needed": needed,
        "end_utc": outlook.end,
        "due": outlook.due,
    }
    written = [f"The calendar is {ics}"] if ics else []
    report(as_json, data, [*(parts if steps else ["No step is left."]), *written], outlook.findings() if steps else ())


def list_all(lab: Folder = HERE, as_json: Json = False) -> None:
    """Every campaign in the logbook."""
    from db.reading import list_campaigns
    from submit.document import Column, grid
    from t90.lab import Lab
    from t90.output import report
    from t90.status import campaign_status, progress_of

    here, rows = Lab(lab), list[dict[str, Any]]()
    if here.has_campaign():
        with here.logbook() as book:
            for campaign in list_campaigns(book):
                row = campaign.model_dump(include={"id", "protocol", "bench", "started"})
                try:
                    found = campaign_status(progress := progress_of(here, book, campaign))
                except Refusal:
                    rows.append(row | {"complete": False, "state": "it needs another bench.toml"})
                    continue
                excluded = sum(not record.counts for record in progress.runs.values())
                state = f"{found['done']} of {found['total']} steps" + (f", {excluded} excluded" if excluded else "")
                if progress.records and all(record.run.imported for record in progress.records):
                    state = "imported"
                rows.append(row | {"complete": found["complete"] and not excluded, "state": state})
    columns: list[Column] = [
        ("Campaign", "id"),
        ("Protocol", "protocol"),
        ("Bench", "bench"),
        ("Begun", lambda row: row["started"].date()),
        ("State", "state"),
    ]
    report(
        as_json, {"campaigns": rows}, [grid("campaigns", "Campaigns", rows, columns) if rows else "There is none yet."]
    )
