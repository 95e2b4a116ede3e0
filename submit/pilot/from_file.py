"""Reading the results of a comparison that follows a file."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from analysis.checks.iprt import ratios
from analysis.cvd import Cvd
from analysis.grouping import grouped
from analysis.its90 import POINTS
from analysis.pilot import from_file
from analysis.pilot.apmp_t_k4_2 import Visit
from analysis.pilot.from_file import AtOnePlace, Measured
from schemas.comparison import SetupOfFile
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.protocol_file import BathsFile, CellsFile, FileCopy, FixedPointsFile
from schemas.sheets import baths, cells, fixed_points
from schemas.sheets import from_file as sheets
from schemas.tables.results import bath_row, read_bath_table
from schemas.toml_file import validate
from submit.archive import Password
from submit.pilot import apmp_t_k4_2, apmp_t_s6, cct_k4_1, doubts
from submit.pilot.apmp_t_k4_2 import Stay
from submit.pilot.protocols import Evaluated, unused_exclusions
from submit.pilot.sources import Entry, once, open_entries, w_rows

_THE_CELL = "transfer cell"


def _in_fixed_points(entry: Entry, setup: SetupOfFile, findings: list[Finding]) -> Iterator[Measured]:
    visit = str(entry.source.visit or "")
    if sheet := entry.sheet_as(fixed_points.Sheet):
        for mean in sheet.means:
            mk = POINTS[mean.point].mk(mean.w_mean - POINTS[mean.point].wr)
            yield Measured(
                sheet.acronym, mean.thermometer, mean.point, None, visit, mk, entry.needs_uncertainty(mean.u_mk)
            )
        return
    rows = w_rows(entry, findings)
    for (lab, name, point, *_), own in grouped(
        rows, lambda row: (row.lab, row.thermometer, row.point, row.stage, row.visit)
    ).items():
        if not lab:
            raise Refusal(f"{entry.path}, row {own[0].row}: it needs a lab.")
        mk = POINTS[point].mk(fmean(row.w.value for row in own) - POINTS[point].wr)
        number = f"{own[0].visit:g}" if own[0].visit else ""
        when = f"{own[0].stage or ''} {number}".strip() or visit
        yield Measured(lab, name, point, None, when, mk, setup.stated_u(point, lab))


def _in_cells(entry: Entry, point: str) -> Iterator[Measured]:
    """A lab that finds the transfer cell colder has the warmer cell."""
    visit = str(entry.source.visit or "")
    if sheet := entry.sheet_as(cells.Sheet):
        for result in sheet.results:
            u_mk = entry.needs_uncertainty(result.expanded) / (result.k or 2)
            mk = sheet.transfer_corrected_mk - result.value
            yield Measured(sheet.acronym, entry.source.loop or _THE_CELL, point, None, visit, mk, u_mk)
        return
    for loop, when, each in cct_k4_1.in_table(entry, point, of_a_file=True):
        cell = loop or entry.source.loop or _THE_CELL
        yield Measured(each.lab, cell, point, None, when or visit, -each.dt_mk, each.u_mk)


def _ratio_mk(w: float, t_c: float) -> float:
    return 1e3 * float((w - Cvd().w(t_c)) / Cvd().slope(t_c))


def _in_baths(entry: Entry, setup: SetupOfFile, findings: list[Finding]) -> Iterator[Measured]:
    visit = str(entry.source.visit or "")
    if sheet := entry.sheet_as(baths.Sheet):
        for result in sheet.results:
            t_c, u_mk = result.nominal_c or 0, entry.needs_uncertainty(result.expanded_mk) / (result.k or 2)
            yield Measured(sheet.acronym, result.artefact, None, t_c, visit, _ratio_mk(result.value, t_c), u_mk)
        return
    table = read_bath_table(entry.path)
    findings += apmp_t_s6.slips(entry, table)
    sheets_in = grouped(
        table, lambda line: (line.name("lab"), line.text("thermometer") or line.text("loop"), line.text("stage"))
    )
    for (lab, name, stage), lines in sheets_in.items():
        rows = list(map(bath_row, lines))
        for line, row, w in zip(lines, rows, ratios(rows), strict=True):
            if not row.is_zero:
                t_c = line.value("nominal_c")
                stated = 1e3 * row.expanded_c / (row.k or 2) if row.expanded_c else setup.stated_u(f"{t_c:g}", lab)
                yield Measured(
                    lab,
                    name or entry.source.loop or "thermometer",
                    None,
                    t_c,
                    stage or visit,
                    _ratio_mk(w, row.t_c),
                    stated,
                )


def _travelling(file: FileCopy, entries: list[Entry], setup: SetupOfFile, findings: list[Finding]) -> list[Measured]:
    content = file.content

    def measured_in(entry: Entry) -> Iterator[Measured]:
        if isinstance(content, CellsFile):
            return _in_cells(entry, content.point)
        return (_in_baths if isinstance(content, BathsFile) else _in_fixed_points)(entry, setup, findings)

    if isinstance(content, CellsFile) and not any(entry.source.loop for entry in entries):
        named = {result.artefact for entry in entries if entry.sheet for result in entry.sheet.results}
        if len(named) > 1:
            advice = "If there were several, give each file its loop."
            findings.append(
                warning("artefact", f"The transfer cells differ: {', '.join(sorted(named))}.", None, advice)
            )
    return once((entry, each[:5], each) for entry in entries for each in measured_in(entry))


def _stays(entry: Entry, pilot: str, findings: list[Finding]) -> Iterator[Stay]:
    if not (sheet := entry.sheet_as(fixed_points.Sheet)):
        yield from apmp_t_k4_2.stays_in(entry, pilot, findings)
        return
    for mean in sheet.means:
        role, visit = (
            "pilot" if sheet.acronym == pilot else mean.stage,
            Visit(mean.w, mean.u_random_mk, mean.dof_random),
        )
        yield Stay(sheet.acronym, (mean.thermometer,), mean.point, role, visit, mean.u_mk)


def _via_the_pilot(
    entries: list[Entry], setup: SetupOfFile, pilot: str, findings: list[Finding]
) -> tuple[list[AtOnePlace], list[Any]]:
    places, everything = [], list[Any]()
    found = [(entry, stay) for entry in entries for stay in _stays(entry, pilot, findings)]
    for point, own in grouped(found, lambda each: each[1].point).items():
        if sprts := apmp_t_k4_2.sprts_of(own, pilot, partial(setup.stated_u, point), findings):
            budgets = [stay.u_mk for _, stay in own if stay.stage == "pilot" and stay.u_mk]
            u_pilot_mk = fmean(budgets) if budgets else setup.stated_u(point, pilot)
            places.append(from_file.of_own_sprts(sprts, u_pilot_mk, setup))
            everything += sprts
    return places, everything


def _refuse_other_versions(file: FileCopy, entries: list[Entry]) -> None:
    for entry in entries:
        if (sheet := entry.sheet_as(sheets.Sheet)) and not sheet.file.is_same_version(file):
            raise Refusal(
                f"{entry.path} was made to another version of {file.name}: "
                f"its SHA-256 begins {sheet.file.sha256[:12]}, "
                f"and this one's {file.sha256[:12]}. The package holds its version as protocol.toml."
            )


def _refuse_strangers(file: FileCopy, places: list[AtOnePlace]) -> None:
    content = file.content
    if isinstance(content, CellsFile):
        return
    asked = content.points if isinstance(content, FixedPointsFile) else content.order_c
    for place in (each.at for each in places if (each.at.point or each.at.nominal_c) not in asked):
        raise Refusal(f"There are results at {from_file.place_named(place)}, which {file.name} does not have.")


def evaluate(file: FileCopy, given: Mapping[str, Any], path: Path, password: Password) -> Evaluated:
    setup = validate(SetupOfFile, given, path)
    return evaluated(file, setup, path, *open_entries(path.parent, setup, password))


def evaluated(
    file: FileCopy, setup: SetupOfFile, path: Path, entries: list[Entry], findings: list[Finding]
) -> Evaluated:
    content = file.content
    via_the_pilot = isinstance(content, FixedPointsFile) and len(content.stages) > 1
    if not setup.pilot and (via_the_pilot or setup.links or not content.evaluation.reference):
        raise Refusal(f"{path}: 'pilot' is missing. Add its acronym, as in pilot = \"EMI\".")
    _refuse_other_versions(file, entries)
    if via_the_pilot:
        places, results = _via_the_pilot(entries, setup, setup.pilot or "", findings)
    else:
        results = _travelling(file, entries, setup, findings)
        if not setup.pilot and len(set(map(frozenset, _labs_by_artefact(results)))) > 1:
            raise Refusal(f"{path}: 'pilot' is missing. Only the pilot links artefacts that went to different labs.")
        findings += doubts.of_the_results(results, setup)
        together = grouped(results, lambda each: (each.point, each.nominal_c))
        places = [from_file.of_travellers(own, setup) for own in together.values()]
    if not any(place.labs for place in places):
        raise Refusal(f"{path}: the files that it names hold no result to compare.")
    _refuse_strangers(file, places)
    for alone in (place for place in places if len(place.labs) + bool(setup.pilot) < 2):
        findings.append(
            warning("not-compared", f"Only one laboratory has a result at {from_file.place_named(alone.at)}.")
        )
    places = [place for place in places if len(place.labs) + bool(setup.pilot) > 1]
    if setup.pilot and not all(place.u_pilot_mk for place in places):
        message = f"The uncertainty of {setup.pilot} is not known, so it is in no difference and no reference value."
        findings.append(warning("pilot-uncertainty", message, advice="Give it under [u_lab_mk]."))
    if not via_the_pilot and not any(place.drifts for place in places):
        advice = 'Add the pilot\'s last measurement, as in { file = "again.zip", visit = 2 }.'
        findings.append(
            warning("instability", "No artefact was measured twice, so its instability is left out.", None, advice)
        )
    outcome = from_file.compare(places, setup, content.evaluation.reference)
    findings += doubts.of_the_outcome(places, outcome, setup)
    for row in (row for row in outcome.details["reference"] if row["probability"] < 0.05):
        where = row.get("point") or f"{row['nominal_c']:g} °C"
        findings.append(
            warning("inconsistent", f"At {where}, the results scatter more than their uncertainties explain.")
        )
    findings += unused_exclusions([each for each in setup.exclude if each.lab != setup.pilot], results)
    return Evaluated(entries, outcome, setup.exclude, findings)


def _labs_by_artefact(results: list[Measured]) -> list[set[str]]:
    return [{each.lab for each in own} for own in grouped(results, lambda each: each.thermometer).values()]
