"""APMP.T-K4.2."""

from collections.abc import Callable, Iterable, Iterator
from statistics import fmean
from typing import NamedTuple

from analysis.grouping import grouped
from analysis.pilot.apmp_t_k4_2 import Sprt, Visit
from analysis.pilot.common import require
from schemas.comparison import Setup42
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.sheets.apmp_t_k4_2 import Sheet
from submit.pilot.sources import Entry, once, w_rows
from submit.sheets.apmp_t_k4_2 import as_visit


class Stay(NamedTuple):
    lab: str
    names: tuple[str, ...]  # the serial, then its name at the bench
    point: str
    stage: str
    visit: Visit
    u_mk: float | None
    file: int = 0


def stays_in(entry: Entry, pilot: str, findings: list[Finding]) -> Iterator[Stay]:
    """Of a table, or of a package of APMP.T-K4.2."""
    if sheet := entry.sheet_as(Sheet):
        for series in (series for series in sheet.series if series.w_mean):
            role = "pilot" if sheet.acronym == pilot else series.stage
            yield Stay(
                sheet.acronym, (series.thermometer, series.name), sheet.point, role, as_visit(series), series.u_mk
            )
        return
    rows = w_rows(entry, findings)
    for (lab, name, point, stage), own in grouped(
        rows, lambda row: (row.lab, row.thermometer, row.point, row.stage)
    ).items():
        if not lab or stage not in ("before", "after", "pilot"):
            raise Refusal(f"{entry.path}, row {own[0].row}: it needs a lab, and a stage of before, after or pilot.")
        yield Stay(lab, (name,), point, stage, Visit([row.w.value for row in own]), None)


def _at_the_pilot(own: Stay, stays: list[Stay]) -> list[float]:
    """The pilot's W of this SPRT. Where another lab has one of the same name, only the rows beside the lab's own."""
    for name in own.names:
        found = [stay for stay in stays if stay.stage == "pilot" and stay.names[0] == name]
        if namesakes := [
            stay for stay in stays if stay.stage != "pilot" and stay.names[0] == name and stay.lab != own.lab
        ]:
            found = [stay for stay in found if stay.file == own.file]
            if not found or own.file in {stay.file for stay in namesakes}:
                raise Refusal(
                    f"{own.lab} and {namesakes[0].lab} both have an SPRT {name}. Give each a name of its own."
                )
        if found:
            return [w for stay in found for w in stay.visit.w]
    return []


def sprts_of(
    given: Iterable[tuple[Entry, Stay]], pilot: str, u_lab_mk: Callable[[str], float | None], findings: list[Finding]
) -> list[Sprt]:
    """Each SPRT's three stays at one point, put together."""
    found = [(entry, stay._replace(file=entry.position)) for entry, stay in given]
    keys = (
        (entry, (s.lab, name, s.stage if s.stage != "pilot" else s.visit.w[0]), s)
        for entry, s in found
        for name in s.names
    )
    once(keys)
    stays = [stay for _, stay in found]
    if len(points := {stay.point for stay in stays}) > 1:
        raise Refusal(f"The results are at {' and '.join(sorted(points))}. This comparison is at one point.")
    require(pilot, "pilot", [stay.lab for stay in stays if stay.stage == "pilot"])
    sprts = []
    for (lab, name), own in grouped((s for s in stays if s.stage != "pilot"), lambda s: (s.lab, s.names[0])).items():
        visits, budgets = {stay.stage: stay.visit for stay in own}, [stay.u_mk for stay in own if stay.u_mk]
        if w := _at_the_pilot(own[0], stays):
            visits["pilot"] = Visit(w)
        if not (u_lab := fmean(budgets) if budgets else u_lab_mk(lab)):
            raise Refusal(f"{lab} brings no budget. Give its standard uncertainty under [u_lab_mk].")
        if len(visits) < 3:
            findings.append(warning("incomplete", f"{name} of {lab} has only {' and '.join(visits)}, and is dropped."))
        sprts.append(Sprt(lab, name, own[0].point, visits, u_lab))
    return sprts


def read(entries: list[Entry], setup: Setup42, findings: list[Finding]) -> tuple[list[Sprt]]:
    found = [(entry, stay) for entry in entries for stay in stays_in(entry, setup.pilot, findings)]
    return (sprts_of(found, setup.pilot, setup.u_lab_mk.get, findings),)
