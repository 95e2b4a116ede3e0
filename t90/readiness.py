"""What `submit` would say now: at the start of a campaign, at its end, and after an exclusion."""

from collections.abc import Iterator

from acquire.progress import replay
from acquire.steps import Measure
from analysis.checks.replies import check_replies
from analysis.its90 import POINTS
from analysis.runs.fixed_point import no_pressure
from db.logbook import Logbook
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.records import Campaign
from schemas.sheets.common import Result, Sheet
from schemas.sheets.components import listed_as
from schemas.sheets.protocols import settings_of
from submit.document import like, shown
from submit.dossier import Context
from submit.gathering import gather
from submit.package import draft_sheet
from t90.lab import Lab


def sheet_now(lab: Lab, book: Logbook, campaign: Campaign) -> Sheet:
    return draft_sheet(*gather(book, lab.folder, lab.bench_of(book, campaign), campaign))


def open_points(lab: Lab, book: Logbook, campaign: Campaign) -> list[str]:
    """With none, `submit` writes the package."""
    try:
        context, records = gather(book, lab.folder, lab.bench_of(book, campaign), campaign)
        return [altered.message for altered in check_replies(records)] or draft_sheet(context, records).open_points()
    except Refusal as refusal:
        return [str(refusal)]


def _entering_readings(bench: Bench, campaign: Campaign) -> Iterator[str]:
    steps = (standing.step for standing in replay(bench, settings_of(campaign)))
    setups = [step.stored for step in steps if isinstance(step, Measure)]
    for name in dict.fromkeys(visit.cell for setup in setups for visit in setup.visits if visit.cell):
        cell = bench.cell(name)
        has_pressure = cell.pressure_kpa is not None or cell.pressure_from
        if not (has_pressure or cell.triple_point or POINTS[cell.point].triple or (cell.transfer and cell.sealed)):
            yield f"bench.toml: [cells.{name}] lacks pressure_kpa. {no_pressure(bench, name).message}"
        if cell.point == "TPW" and cell.delta_d_permil is None:
            yield f"bench.toml: [cells.{name}] has no delta_d_permil and delta_18o_permil, so no isotope correction."
    thermometers = (bench.thermometer(name) for setup in setups for name in setup.thermometers)
    for name in dict.fromkeys(entry.resistor for entry in thermometers if entry.resistor):
        if not {"alpha_per_k", "beta_per_k2"} & bench.resistors[name].model_fields_set:
            yield f"bench.toml: [resistors.{name}] has no alpha_per_k, so it is not corrected for its temperature."
    for place, entry in bench.everything():
        if entry.is_overdue(campaign.started.date()) and not getattr(entry, "customer", None):
            yield f"bench.toml: the certificate of [{place}] ran out on {entry.calibration_due}."


def _in_budgets(bench: Bench, context: Context) -> Iterator[str]:
    for name, listing in settings_of(context.campaign).budget_files(bench).items():
        files = [budget for file, budget in context.budgets.items() if f"{file}-".startswith(f"{name}-")]
        named = [part.replaces or part.name for budget in files for part in budget.components]
        given = {listed_as(each, listing) for each in named + [each for budget in files for each in budget.dropped]}
        if any(name in (bench.cell(cell).point.lower(), "cells") for cell in context.assays):
            given |= {each for each in listing if "impurit" in each.name}
        if lacking := [each.name for each in listing if not (each in given or each.from_readings or each.optional)]:
            yield f"budgets/{name}.csv needs a u for: {'; '.join(lacking)}."


def still_to_give(lab: Lab, book: Logbook, campaign: Campaign) -> dict[str, list[str]]:
    """All that the lab has to write down: what a run keeps as it was then, and what is needed by the end."""
    try:
        context, records = gather(book, lab.folder, lab.bench, campaign)
        described = [line for line in draft_sheet(context, records).missing if line.startswith("bench.toml")]
        by_the_end = [*described, *_in_budgets(lab.bench, context)]
    except Refusal as refusal:
        by_the_end = [str(refusal)]
    return {"before_readings": list(_entering_readings(lab.bench, campaign)), "before_submit": by_the_end}


def cost(before: Sheet, after: Sheet) -> Iterator[str]:
    """What a change has done to the results, and to the rules that the sheet keeps."""
    now = {result.subject: result for result in after.results}
    was = {result.subject: result for result in before.results}
    for subject in {**was, **now}:
        old, new = was.get(subject), now.get(subject)
        if old and new and (old.value, old.expanded) != (new.value, new.expanded):
            yield f"{old.name} was {_figure(old)}, and is now {_figure(new)}."
        elif old and not new:
            yield f"{old.name} has no result any more."
        elif new and not old:
            yield f"{new.name} is now {_figure(new)}."
    known = before.open_points()
    yield from (f"`t90 submit` now objects: {point}" for point in after.open_points() if point not in known)


def _figure(result: Result) -> str:
    unit = "" if result.unit == "1" else f" {result.unit}"
    value = f"{shown(like(result.value, result.expanded, 8, 3))}{unit}"
    return f"{value} (U = {result.expanded_mk:.2f} mK)" if result.expanded_mk else value
