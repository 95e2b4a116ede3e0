"""Adding to what the logbook says about a run: a note, an exclusion, its reinstatement or an amendment."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, Reason, assignments, stated

if TYPE_CHECKING:
    from db.logbook import Logbook
    from schemas.records import RunRecord
    from schemas.sheets.common import Sheet
    from t90.lab import Lab

Runs = Annotated[str, typer.Argument(metavar="RUN", help="Its number, or several as in 4-9.")]


def _span(text: str) -> range:
    match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", text)
    if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise Refusal(f"'{text}' is not a number, or a rising range such as 4-9.")
    return span


def _refuse_to_reinstate(record: "RunRecord") -> None:
    if not record.exclusions:
        raise Refusal(f"Run {record.run.id} is not excluded, so there is nothing to take back.")
    if any(event.data.get("reopened") for event in record.exclusions):
        raise Refusal(
            f"Run {record.run.id} made way for a repeat of {record.run.step}, and one step cannot have two runs. "
            "It stays in the package, with its reason."
        )


def _refuse_to_amend(record: "RunRecord", changes: list[dict[str, Any]]) -> None:
    from schemas.bench import TABLES

    for key in (each["key"] for each in changes if record.setup.kind == "result"):
        if key.partition(".")[0] in TABLES:
            raise Refusal(f"Run {record.run.id} is an imported result, and takes {key} from bench.toml. Edit that.")


def _sheets(lab: "Lab", book: "Logbook", records: "list[RunRecord]") -> "dict[int, Sheet]":
    """Of the campaigns that these runs are part of, as far as a sheet can be made."""
    from contextlib import suppress

    from t90.readiness import sheet_now

    sheets = {}
    for number in {record.run.campaign for record in records if record.run.campaign is not None}:
        with suppress(Refusal):
            sheets[number] = sheet_now(lab, book, lab.campaign(book, number))
    return sheets


def _which(record: "RunRecord") -> str:
    setup, run = record.setup, record.run
    thermometer = (
        f"{setup.thermometer} ({record.serial})" if setup.thermometer and not run.imported else setup.thermometer
    )
    subject = ", ".join(filter(None, (thermometer, setup.cell, setup.bath, setup.lamp, setup.file)))
    step = f" It is step {run.step} of campaign {run.campaign}." if run.step else ""
    return f"Run {run.id}: {setup.kind}, {subject}, {run.started:%Y-%m-%d %H:%M} UTC.{step}"


def _add(
    folder: Path, numbers: range | None, kind: str, text: str, changes: list[dict[str, Any]], as_json: bool
) -> None:
    """One event for each change and run. Nothing is added unless every run can take them all."""
    from db.reading import load_run
    from db.writing import add_event, operator_name
    from schemas.records import Event, RunRecord
    from t90.lab import Lab
    from t90.output import report
    from t90.readiness import cost

    here, events, records = Lab(folder), [], []
    with here.logbook(writable=True) as book:
        common: dict[str, Any] = {"time": datetime.now(UTC), "kind": kind, "text": text}
        by = {"by": operator_name(here.bench)}
        for number in numbers or ():
            records.append(record := load_run(book, number))
            if kind == "reinstatement":
                _refuse_to_reinstate(record)
            if kind == "amendment":
                _refuse_to_amend(record, changes)
            new = [Event(**common, run=number, campaign=record.run.campaign, data=change | by) for change in changes]
            amended = RunRecord(record.run.model_copy(update={"events": record.run.events + new}), record.fetch)
            _ = amended.bench, amended.setup
            if (last := changes[0].get("last")) and last > len(record.readings):
                raise Refusal(f"Run {number} has {len(record.readings)} readings. `t90 export {number}` numbers them.")
            events += new
        if numbers is None:
            latest = here.latest(book)
            events.append(Event(**common, campaign=latest and latest.id, data=by))
        before = _sheets(here, book, records) if kind != "note" else {}
        for event in events:
            add_event(book, event)
        after = _sheets(here, book, records) if before else {}
    effects = [line for number in before.keys() & after.keys() for line in cost(before[number], after[number])]
    where = (
        "the logbook"
        if numbers is None
        else f"run {numbers[0]}"
        if len(numbers) == 1
        else f"runs {numbers[0]}-{numbers[-1]}"
    )
    lines = [*map(_which, records), f"The {kind} is added to {where}.", *effects]
    if kind == "exclusion":
        lines += ["No result changes so far."] if before and not effects else []
        lines.append(f'`t90 reinstate {where.partition(" ")[2]} --reason "…"` takes this back.')
        if steps := [record.run.step for record in records if record.run.step and not changes[0]]:
            lines.append(f'`t90 campaign repeat {steps[0]} --reason "…"` measures it again.')
    report(as_json, {"events": events, "runs": list(map(_which, records)), "effects": effects}, lines)


def note(
    words: Annotated[list[str], typer.Argument(metavar="[RUN] TEXT", help="Without a run, it goes with the campaign.")],
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Add a note, which the package shows."""
    about_run = len(words) > 1 and re.fullmatch(r"\d+(-\d+)?", words[0])
    text = " ".join(words[bool(about_run) :]).strip()
    if not text:
        raise Refusal("The note is blank.")
    _add(lab, _span(words[0]) if about_run else None, "note", text, [{}], as_json)


def exclude(
    run: Runs,
    reason: Reason,
    readings: Annotated[str | None, typer.Option(metavar="N-M", help="Only these, by their numbers.")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Leave a run, or some of its readings, out of every figure."""
    chosen = _span(readings) if readings else None
    _add(
        lab,
        _span(run),
        "exclusion",
        stated(reason),
        [{"first": chosen[0], "last": chosen[-1]} if chosen else {}],
        as_json,
    )


def reinstate(run: Runs, reason: Reason, lab: Folder = HERE, as_json: Json = False) -> None:
    """Take back a run's exclusions. The package shows both entries."""
    _add(lab, _span(run), "reinstatement", stated(reason), [{}], as_json)


def amend(
    run: Runs,
    changes: Annotated[list[str], typer.Argument(metavar="KEY=VALUE...", help="As in cells.al.pressure_kpa=84.8.")],
    reason: Reason,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Correct what a run recorded of the bench. Its readings stay as they are."""
    from schemas.toml_file import toml_value
    from t90.output import plain

    amendments = [{"key": key, "value": plain(value)} for key, value in assignments(changes, toml_value).items()]
    _add(lab, _span(run), "amendment", stated(reason), amendments, as_json)
