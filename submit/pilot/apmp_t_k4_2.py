"""APMP.T-K4.2."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from analysis.grouping import grouped
from analysis.pilot.apmp_t_k4_2 import Sprt, Visit
from analysis.pilot.common import require
from schemas.comparison import Setup42
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from submit.pilot.sources import Entry, once, w_rows
from submit.sheets.apmp_t_k4_2 import as_visit

Setup = Setup42


class _Stay(NamedTuple):
    lab: str
    names: tuple[str, ...]  # the serial, then its name at the bench
    point: str
    stage: str
    visit: Visit
    u_mk: float | None


def _stays(entry: Entry, setup: Setup42, findings: list[Finding]) -> Iterator[_Stay]:
    if sheet := entry.sheet:
        for series in (series for series in sheet.series if series.w_mean):
            stage = "pilot" if sheet.acronym == setup.pilot else series.stage
            yield _Stay(
                sheet.acronym, (series.thermometer, series.name), sheet.point, stage, as_visit(series), series.u_mk
            )
        return
    rows = w_rows(entry, findings)
    for (lab, name, point, stage), own in grouped(
        rows, lambda row: (row.lab, row.thermometer, row.point, row.stage)
    ).items():
        if not lab or stage not in ("before", "after", "pilot"):
            raise Refusal(f"{entry.path}, row {own[0].row}: it needs a lab, and a stage of before, after or pilot.")
        yield _Stay(lab, (name,), point, stage, Visit([row.w.value for row in own]), None)


def read(entries: list[Entry], setup: Setup42, findings: list[Finding]) -> tuple[list[Sprt]]:
    found = [(entry, stay) for entry in entries for stay in _stays(entry, setup, findings)]
    stays = list(
        once((entry, (s.lab, s.names[0], s.stage if s.stage != "pilot" else s.visit.w[0]), s) for entry, s in found)
    )
    if len(points := {stay.point for stay in stays}) > 1:
        raise Refusal(f"The results are at {' and '.join(sorted(points))}. This comparison is at one point.")
    at_pilot = [stay for stay in stays if stay.stage == "pilot"]
    require(setup.pilot, "pilot", [stay.lab for stay in at_pilot])
    sprts = []
    for (lab, name), own in grouped((s for s in stays if s.stage != "pilot"), lambda s: (s.lab, s.names[0])).items():
        visits, budgets = {stay.stage: stay.visit for stay in own}, [stay.u_mk for stay in own if stay.u_mk]
        matches = ([w for stay in at_pilot if stay.names[0] == each for w in stay.visit.w] for each in own[0].names)
        if w := next(filter(None, matches), None):
            visits["pilot"] = Visit(w)
        if not (u_lab := fmean(budgets) if budgets else setup.u_lab_mk.get(lab)):
            raise Refusal(f"{lab} brings no budget. Give its standard uncertainty under [u_lab_mk].")
        if len(visits) < 3:
            findings.append(warning("incomplete", f"{name} of {lab} has only {' and '.join(visits)}, and is dropped."))
        sprts.append(Sprt(lab, name, own[0].point, visits, u_lab))
    return (sprts,)
