"""APMP.T-S6."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from analysis.checks.iprt import check_sheet
from analysis.runs.bath import ice_point
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.records import RunRecord
from schemas.sheets.apmp_t_s6 import COMPONENTS, IcePoint, Settings, Sheet
from schemas.tables import results as tables
from submit.document import Column, Part, Section, grid
from submit.sheets import layout as common
from submit.sheets.descriptions import add_form, describe, describe_bridges
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.imports import Imported, own_rows
from submit.sheets.in_baths import BATH_EQUATION, InBaths, curve_parts, stored_row

TITLE = "APMP.T-S6: calibration of an industrial thermometer"


def _room(draft: Draft[Settings]) -> dict[str, float]:
    found: dict[str, float] = {}
    for quantity, middle, half in (
        ("celsius", "ambient_c", "ambient_range_k"),
        ("percent_rh", "humidity_percent", "humidity_range_percent"),
    ):
        if len(values := draft.room(quantity)):
            found |= {
                middle: round(float(values.max() + values.min()) / 2, 1),
                half: round(float(np.ptp(values)) / 2, 1),
            }
    return found


def _describe(draft: Draft[Settings], records: list[RunRecord]) -> None:
    names = [draft.settings.thermometer, draft.settings.reference]
    describe(draft, "IPRT", "thermometers", names[:1], "maker? model? serial current_ma")
    describe(draft, "Reference SPRT", "thermometers", names[1:], "maker? model serial traceability")
    describe_bridges(draft, names, "maker? model serial traceability", "maker? type? ohm serial traceability")
    baths = [record.setup.bath for record in records if record.setup.bath]
    if not (records or draft.only_imported):  # those that will be used
        to_come = [*([] if draft.settings.tpw else [0.0]), *draft.settings.points_c]
        baths = [bath for t_c in to_come if (bath := draft.bench.bath_for(t_c))]
    describe(draft, "Bath", "baths", baths, "maker? model serial? min_c max_c immersion_mm")
    add_form(draft, "Laboratory", "lab", "contact")
    add_form(draft, "Receipt form", "sheet.receipt", "date damaged serious? usable description")
    add_form(draft, "Dispatch form", "sheet.dispatch", "date condition problems? shipping_agent")
    room = "ambient_c ambient_range_k humidity_percent humidity_range_percent"
    people = "calibrated_by calibrated_on checked_by checked_on"
    add_form(draft, "Calibration", "sheet", f"{room} preparation remarks? {people}", _room(draft))


def build(draft: Draft[Settings]) -> dict[str, Any]:
    counting = [record for record in draft.records if record.counts]
    ice = [
        IcePoint(purpose=record.setup.purpose or "", run=record.run.id, **at._asdict())
        for record in counting
        if record.setup.purpose in ("receipt", "annealed", "final") and (at := draft.reduce(record, ice_point))
    ]
    serial = draft.serial(draft.settings.thermometer) or "IPRT"
    found = InBaths(draft, serial, COMPONENTS, draft.settings.shape_limit_mk).calibrated(counting)
    _describe(draft, counting)
    annealing = [each.r_zero_ohm for each in ice if each.purpose != "final"]
    return {
        "results": found.results,
        "equation": BATH_EQUATION,
        "thermometer": serial,
        "ice_points": ice,
        "anneal_changes_ohm": [after - before for before, after in pairwise(annealing)],
        "rows": found.rows,
        "hysteresis_mk": found.hysteresis_mk,
        "cvd": found.cvd,
    }


def layout(sheet: Sheet) -> list[Section]:
    ma = next((row.current_ma for row in sheet.rows if row.current_ma), 1)
    ice: list[Column] = [
        ("When", "purpose"),
        (f"R({ma:g} mA) / Ω", "r_ohm", 5),
        (f"R({ma * math.sqrt(2):.4g} mA) / Ω", "r_high_ohm", 5),
        ("R(0 mA) / Ω", "r_zero_ohm", 5),
    ]
    measured: list[Part] = [
        grid("ice-points", f"IPRT {sheet.thermometer} at 0 °C", sheet.ice_points, ice),
        *curve_parts(sheet.rows, sheet.cvd, sheet.hysteresis_mk, sheet.wanted().shape_limit_mk),
    ]
    budgets = sorted(sheet.budgets, key=lambda each: float(each.title.split()[0]))
    return [
        Section("Result sheet", measured),
        Section("Uncertainty", [common.side_by_side("Each point", budgets, [each.title for each in budgets])]),
        Section("Instruments", [common.described("instruments", "Instruments", sheet.equipment)]),
        Section("Forms", [common.described("forms", "Forms", sheet.forms)]),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    table = tables.read_bath_table(path)
    rows = [tables.bath_row(row) for row in own_rows(table, bench, where, alike=("loop", "stage"))]
    try:
        findings = check_sheet(rows, settings.shape_limit_mk).findings
        return Imported(table, list(map(stored_row, rows)), findings + table.unread())
    except Refusal as refusal:
        raise table.refusal(str(refusal)) from None


FORM = Form(TITLE, Settings, Sheet, build, layout, read_results, telling_columns=("t_c",))
