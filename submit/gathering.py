"""Collecting what a campaign's sheet needs, from the logbook and the lab folder."""

from pathlib import Path

from analysis.checks.budget import check_budget
from db import reading
from db.logbook import Logbook
from schemas.bench import Bench
from schemas.budget import LabBudget
from schemas.errors import Refusal
from schemas.findings import Finding, located
from schemas.records import Campaign, Event, RunRecord
from schemas.sheets.protocols import is_calibration, settings_of
from schemas.tables.assays import read_assay
from schemas.tables.budgets import read_budget
from submit.certificates.items import ISSUED
from submit.dossier import Context

BUDGETS_FOLDER = "budgets"
_HISTORY_RUNS = 400


def _budgets(folder: Path, in_causes: bool) -> tuple[dict[str, LabBudget], list[Finding]]:
    budgets, findings = {}, []
    for path in sorted((folder / BUDGETS_FOLDER).glob("*")):
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx") and not path.name.startswith(("~", ".")):
            if (name := path.stem.lower()) in budgets:
                raise Refusal(f"{path.parent} holds two budgets named {name}. Move one away.")
            table = read_budget(path, in_causes)
            budgets[name] = table.budget()
            found = (finding for finding in check_budget(table) if finding.code != "no-value")
            findings += located(f"{BUDGETS_FOLDER}/{name}", found)
    return budgets, findings


def _supporting(book: Logbook, bench: Bench, simulated: bool) -> list[RunRecord]:
    """Runs from outside the campaign: the latest bridge checks, and the check thermometers' history."""
    records = reading.runs_of_kind(book, "bridge-check", simulated, newest=6)
    for name in sorted({cell.check_thermometer for cell in bench.cells.values() if cell.check_thermometer}):
        records += reading.thermometer_runs(book, bench.thermometer(name).serial, simulated, _HISTORY_RUNS)
    return [record for record in records if record.counts]


def _certificates(book: Logbook, bench: Bench, campaign: Campaign) -> list[Event]:
    serials = {entry.serial for _, entry in bench.everything()} if is_calibration(campaign) else set()
    issued = [
        event
        for event in (reading.find_events(book, ISSUED) if serials else ())
        if event.campaign == campaign.id or (event.data["serial"] in serials and (event.campaign or 0) < campaign.id)
    ]
    return sorted(issued, key=lambda each: each.campaign or 0)


def gather(book: Logbook, folder: Path, bench: Bench, campaign: Campaign) -> tuple[Context, list[RunRecord]]:
    records = reading.campaign_runs(book, campaign.id)
    supporting = _supporting(book, bench, any(record.run.simulated for record in records))
    budgets, findings = _budgets(folder, settings_of(campaign).budgets_in_causes)
    notes = [event for event in reading.find_events(book, "note", campaign=campaign.id) if event.run is None]
    serials = set(map(bench.lamp_serial, bench.lamps))
    burning = [event for event in reading.find_events(book, "lamp") if event.data["lamp"] in serials]
    assayed = {name: (folder / cell.assay, cell.point) for name, cell in bench.cells.items() if cell.assay}
    context = Context(
        campaign=campaign,
        bench=bench.snapshot(),
        steps=[entry for entry in reading.step_entries(book, campaign.id) if entry.state != "started"],
        events=notes + burning + _certificates(book, bench, campaign),
        assays={name: read_assay(*where)[0] for name, where in assayed.items()},
        budgets=budgets,
        budget_findings=findings,
    )
    by_number = {record.run.id: record for record in records + supporting}
    return context, [by_number[number] for number in sorted(by_number)]
