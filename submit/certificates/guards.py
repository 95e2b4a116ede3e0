"""A calibration's check thermometers against their own past."""

from collections.abc import Iterator
from statistics import median

from analysis.its90 import POINTS
from analysis.runs.history import measured, with_following_tpw
from schemas.findings import Finding, slip, warning
from schemas.sheets.calibrations import SprtSettings
from submit.sheets.draft import Draft

_LAST = 5


def _against_its_past(draft: Draft[SprtSettings], cell: str, serial: str) -> Iterator[Finding]:
    own = measured(record for record in draft.dossier.records if record.serial == serial)
    ratios = [
        (each.record.run, each.r_ohm / tpw.r_ohm)
        for each, tpw in with_following_tpw(own)
        if tpw and each.visit.cell == cell
    ]
    point, campaign = POINTS[draft.bench.cell(cell).point], draft.context.campaign.id
    for run, w in (each for each in ratios if each[0].campaign == campaign):
        past = [value for before, value in ratios if before.id < run.id and before.campaign != campaign][-_LAST:]
        if past and abs(off_mk := point.mk(w - median(past))) > draft.settings.limits.repeats_at(point.name):
            message = (
                f"Run {run.id}: W({point.name}) of the check thermometer is {off_mk:+.2f} mK from its past values."
            )
            found = slip("check-thermometer", message, "The cell, its plateau or the check thermometer has changed.")
            yield found.model_copy(update={"run": run.id})


def check_thermometers(draft: Draft[SprtSettings]) -> Iterator[Finding]:
    unguarded = []
    for cell in [] if draft.only_imported else draft.settings.cells or []:
        if name := draft.settings.check_thermometer(draft.bench, cell):
            yield from _against_its_past(draft, cell, draft.serial(name))
        else:
            unguarded.append(draft.bench.cell(cell).point)
    if unguarded:
        message = f"No check thermometer guards the plateaus of {', '.join(unguarded)}."
        yield warning("no-check-thermometer", message, advice="Give each cell a check_thermometer in bench.toml.")
