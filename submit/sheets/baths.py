"""The sheet of a file of the kind baths."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from analysis.checks.iprt import check_sheet
from analysis.corrections import ohm_per_mk
from analysis.grouping import grouped
from analysis.runs.bath import ice_point
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import error, located
from schemas.records import RunRecord
from schemas.sheets.baths import Calibrated, Settings, Sheet
from schemas.sheets.common import Result
from schemas.tables.results import bath_row, read_bath_table
from submit.document import Column, Part, Section, grid
from submit.sheets.descriptions import describe
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.from_file import budget_section, closing_section, describe_thermometers
from submit.sheets.imports import Imported, known_thermometer, own_rows
from submit.sheets.in_baths import BATH_EQUATION, InBaths, curve_parts, stored_row


def _calibrated(draft: Draft[Settings], name: str, records: list[RunRecord], results: list[Result]) -> Calibrated:
    settings, serial = draft.settings, draft.serial(name)
    found = InBaths(draft, serial, settings.components(), settings.content.shape_limit_mk, in_batch=True).calibrated(
        records
    )
    results += found.results
    imported = (each.setup for each in records if each.run.imported and abs(each.setup.nominal_c or 0) > 0.1)
    for t_c, setups in grouped(imported, lambda setup: setup.nominal_c or 0).items():
        if len({each.digest for each in setups}) > 1 and len(setups) > settings.content.order_c.count(t_c):
            message = f"{serial} has results at {t_c:g} °C from several imports, and they are averaged."
            draft.note(error("imported-twice", message, advice="`t90 exclude` the runs of the one that is replaced."))
    annealing = (draft.reduce(record, ice_point) for record in records if record.setup.purpose == "anneal")
    ohms = [each.r_zero_ohm for each in annealing if each]
    return Calibrated(
        thermometer=serial,
        name=name,
        anneal_shifts_mk=[(after - before) / ohm_per_mk("TPW", after) for before, after in pairwise(ohms)],
        rows=found.rows,
        hysteresis_mk=found.hysteresis_mk,
        cvd=found.cvd,
    )


def build(draft: Draft[Settings]) -> dict[str, Any]:
    settings, results = draft.settings, list[Result]()
    parts = grouped((part for r in draft.records if r.counts for part in r.parts), lambda part: part.setup.thermometer)
    imported = (record.setup.thermometer or "" for record in draft.runs("result"))
    names = list(dict.fromkeys([*([] if draft.only_imported else settings.thermometers or []), *imported]))
    thermometers = [_calibrated(draft, name, parts.get(name, []), results) for name in names]
    describe_thermometers(draft, names, "")
    if not draft.only_imported:
        describe(draft, "Reference SPRT", "thermometers", [settings.reference], "maker? model? serial traceability")
        baths = filter(None, map(draft.bench.bath_for, settings.content.order_c))
        describe(draft, "Bath", "baths", baths, "maker? model? serial? min_c max_c immersion_mm")
    return {
        "title": settings.content.title,
        "results": results,
        "equation": BATH_EQUATION,
        "thermometers": thermometers,
    }


def layout(sheet: Sheet) -> list[Section]:
    limit_mk = sheet.wanted().content.shape_limit_mk
    columns: list[Column] = [
        ("Thermometer", "thermometer"),
        ("Each anneal / mK", lambda each: ", ".join(f"{mk:+.1f}" for mk in each.anneal_shifts_mk)),
        ("Spread of the ice points / mK", "hysteresis_mk", 1),
    ]
    parts: list[Part] = [grid("stability", "Stability and hysteresis", sheet.thermometers, columns)]
    for each in sheet.thermometers:
        parts += curve_parts(each.rows, each.cvd, None, limit_mk, each.thermometer)
    return [Section("Measurements", parts), budget_section(sheet), closing_section(sheet)]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    table, setups = read_bath_table(path), []
    lines, findings = own_rows(table, bench, where, alike=("loop", "stage")), table.unread()
    if "thermometer" in table:
        names = grouped(lines, lambda line: known_thermometer(bench, line.name("thermometer")))
    elif len(settings.thermometers or []) == 1:
        names = dict.fromkeys(settings.thermometers or [], lines)
    else:
        raise table.refusal("it does not say which thermometer each row is of. Add a column thermometer.")
    for name, own in names.items():
        rows = list(map(bath_row, own))
        setups += [stored_row(row, name) for row in rows]
        try:
            if len({row.nominal_c for row in rows if not row.is_zero}) > 1:
                findings += located(name, check_sheet(rows, settings.content.shape_limit_mk, strict=True).findings)
        except Refusal as refusal:
            raise table.refusal(f"{name}: {refusal}") from None
    return Imported(table, setups, findings)


FORM = Form("", Settings, Sheet, build, layout, read_results)
