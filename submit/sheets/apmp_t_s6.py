"""APMP.T-S6."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from analysis.checks.iprt import check_sheet, ratios
from analysis.cvd import Cvd, at_zero
from analysis.runs.bath import BathPoint, bath_point, bath_row, ice_point
from analysis.statistics import coverage
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.method import Revision
from schemas.records import RunRecord, Setup
from schemas.sheets.apmp_t_s6 import COMPONENTS, IcePoint, Row, Settings, Sheet
from schemas.sheets.common import Result
from schemas.tables import results as tables
from schemas.tables.numbers import Printed
from submit.document import Chart, Column, Part, Section, Trace, Value, facts, fixed, grid, like
from submit.sheets import layout as common
from submit.sheets.budgets import Computed, add_budget
from submit.sheets.descriptions import add_form, describe, describe_bridges
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.imports import Imported, own_rows
from submit.sheets.in_cells import SELF_HEATING_LEFT

TITLE = "APMP.T-S6: calibration of an industrial thermometer"
_SLOPE_KNOWN_TO = 1e-3
_EQUATION = [
    "t: the reference SPRT through its ITS-90 certificate, interpolated to the times of the IPRT's readings",
    "W = R(t)/R(0 °C), both at the same current, with the nearest ice point moved to 0 °C",
    "W = 1 + A·t + B·t² + C·(t − 100)·t³ by least squares, C below 0 °C only",
    "W(nominal) = W + (dW/dt)·(nominal − t)",
]


def _as_row(record: RunRecord) -> tables.BathRow:
    if not (stored := record.setup.result):
        return bath_row(record)
    numbers: dict[str, Any] = {key: value for key, value in stored.items() if not key.endswith("_rounding")}
    for key in ("r", "w"):
        numbers[key] = numbers[key] and Printed(numbers[key], float(stored[f"{key}_rounding"] or 0))
    return tables.BathRow(record.run.id, **numbers)


def _computed(
    point: BathPoint | None, row: tables.BathRow, w: float, hysteresis_mk: float, method: Revision
) -> dict[str, Computed]:
    # A ratio is to the nearest ice point, which may lie at either end of the spread.
    half_width_mk = hysteresis_mk / 2 if method < Revision.ICE_POINT else hysteresis_mk
    computed = {
        "IPRT: ice-point drift": Computed(w * half_width_mk / math.sqrt(3)),
        "Interpolation": Computed(1e3 * _SLOPE_KNOWN_TO * abs(row.t_c - row.nominal_c)),
    }
    if point:
        # Read in blocks, the reference may have met the bath at one end of its range and the IPRT at the other.
        is_paired = point.alternated or method < Revision.BATH_IN_BLOCKS
        computed |= {
            "IPRT: reading": Computed(point.u_pairing_mk, point.correlation.dof(point.r_n - 1)),
            "IPRT: self-heating": Computed(SELF_HEATING_LEFT * abs(point.self_heating_mk) / math.sqrt(3)),
            "Reference: reading": Computed(point.u_reference_mk, point.correlation.dof(point.t_n - 1)),
            "Bath: instability": Computed(point.instability_mk / math.sqrt(12 if is_paired else 3)),
        }
    return computed


def _row(draft: Draft[Settings], record: RunRecord, row: tables.BathRow, w: float | None, hysteresis_mk: float) -> Row:
    point = bath_point(record) if record.setup.kind == "bath" else None
    fields = {key: value for key, value in asdict(row).items() if key not in ("row", "r", "w", "t_rounding_k")}
    if point:
        fields |= {key: getattr(point, key) for key in ("t_s_mk", "t_n", "r_s_ohm", "r_n")}
    if not record.run.imported:
        fields["current_ma"] = record.bench.thermometer(record.setup.thermometer).current_ma
    if w and not row.expanded_c:
        title = f"{row.nominal_c:g} °C"
        budget = next((each for each in draft.budgets if each.title == title), None) or add_budget(
            draft,
            title,
            [f"bath-{row.nominal_c:g}", "bath"],
            COMPONENTS,
            _computed(point, row, w, hysteresis_mk, draft.method),
        )
        fields |= {"expanded_c": budget.budget.expanded / 1e3 or None, "k": budget.budget.k}
    return Row(run=row.row, r_ohm=row.r and row.r.value, w=w, **fields)


def _dof_at(draft: Draft[Settings], nominal_c: float) -> float | None:
    return next((each.budget.dof for each in draft.budgets if each.title == f"{nominal_c:g} °C"), None)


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
        IcePoint(purpose=record.setup.purpose or "", run=record.run.id, **found._asdict())
        for record in counting
        if record.setup.purpose in ("receipt", "annealed", "final") and (found := draft.reduce(record, ice_point))
    ]
    points = [(r, at) for r in counting if r.setup.purpose == "point" and (at := draft.reduce(r, _as_row))]
    # A point that was repeated takes the place of the run that it replaces.
    places = {record.run.step or record.run.id: record.run.id for record in reversed(draft.records)}
    points.sort(key=lambda point: places[point[0].run.step or point[0].run.id])
    read = [row for _, row in points]
    zeros = [at_zero(row.r.value, row.t_c) for row in read if row.is_zero and row.r]
    hysteresis = 1e3 * float(np.ptp(zeros)) / (zeros[0] * Cvd().a) if len(zeros) > 1 else None
    w: list[float | None] = [None] * len(read)
    cvd, shape, fitted = Cvd(), {}, {}
    try:
        w = [*ratios(read)]
        curve = check_sheet(read)
        cvd, shape = curve.cvd, {row.row: mk for row, mk in zip(curve.rows, curve.shape_mk, strict=True)}
        fitted = asdict(cvd)
        draft.note(
            *(
                found.model_copy(
                    update={
                        "row": None,
                        "run": found.row,
                        "message": f"Run {found.row}: {found.message}" if found.row else found.message,
                    }
                )
                for found in curve.findings
            )
        )
    except Refusal as refusal:
        draft.missing.append(f"There is no curve yet: {refusal}")
    serial, rows, results = draft.serial(draft.settings.thermometer) or "IPRT", [], []
    for (record, each), ratio in zip(points, w, strict=True):
        row = _row(draft, record, each, ratio, hysteresis or 0)
        if ratio and not each.is_zero:
            nominal = cvd.to_nominal(ratio, row.t_c, row.nominal_c)
            row = row.model_copy(update={"w_nominal": nominal, "shape_mk": shape.get(row.run)})
            results.append(
                Result(
                    name=f"R({row.nominal_c:g} °C)/R(0 °C)",
                    quantity="ratio",
                    unit="1",
                    value=nominal,
                    expanded=row.expanded_c and row.expanded_c * float(cvd.slope(row.nominal_c)),
                    expanded_mk=row.expanded_c and 1e3 * row.expanded_c,
                    k=row.k,
                    coverage=row.k and coverage(row.k, _dof_at(draft, row.nominal_c)),
                    artefact=serial,
                    nominal_c=row.nominal_c,
                )
            )
        rows.append(row)
    _describe(draft, counting)
    annealing = [each.r_zero_ohm for each in ice if each.purpose != "final"]
    return {
        "results": results,
        "equation": _EQUATION,
        "thermometer": serial,
        "ice_points": ice,
        "anneal_changes_ohm": [after - before for before, after in pairwise(annealing)],
        "rows": rows,
        "hysteresis_mk": hysteresis,
        "cvd": fitted,
    }


def layout(sheet: Sheet) -> list[Section]:
    ma = next((row.current_ma for row in sheet.rows if row.current_ma), 1)
    ice: list[Column] = [
        ("When", "purpose"),
        (f"R({ma:g} mA) / Ω", "r_ohm", 5),
        (f"R({ma * math.sqrt(2):.4g} mA) / Ω", "r_high_ohm", 5),
        ("R(0 mA) / Ω", "r_zero_ohm", 5),
    ]
    rows: list[Column] = [
        ("Nominal / °C", "nominal_c"),
        ("t / °C", "t_c", 4),
        ("s / mK", "t_s_mk", 1),
        ("n", "t_n"),
        ("R / Ω", "r_ohm", 5),
        ("s / mΩ", lambda row: row.r_s_ohm and 1e3 * row.r_s_ohm, 2),
        ("n", "r_n"),
        ("U / °C", lambda row: like(row.expanded_c, row.expanded_c)),
        ("k", "k", 2),
        ("Immersion / mm", "immersion_mm", 0),
        ("R(t)/R(0 °C)", "w", 7),
    ]
    curve: list[tuple[str, Value]] = [(name.upper(), float(f"{value:.7e}")) for name, value in sheet.cvd.items()]
    curve.append(("Spread of the ice points / mK", fixed(sheet.hysteresis_mk, 1)))
    shaped = [row for row in sheet.rows if row.shape_mk is not None]
    errors = [1e3 * (row.expanded_c or 0) for row in shaped]
    shape = [Trace("", [row.nominal_c for row in shaped], [row.shape_mk for row in shaped], "points", errors)] * bool(
        shaped
    )
    measured: list[Part] = [
        grid("ice-points", f"IPRT {sheet.thermometer} at 0 °C", sheet.ice_points, ice),
        grid("points", "Each point", sheet.rows, rows),
        facts("curve", "Callendar-Van Dusen curve, t in °C", curve),
        Chart("shape", "Shape check, with U", "t / °C", "Residual / mK", shape, band=15),
    ]
    budgets = sorted(sheet.budgets, key=lambda each: float(each.title.split()[0]))
    return [
        Section("Result sheet", measured),
        Section("Uncertainty", [common.side_by_side("Each point", budgets, [each.title for each in budgets])]),
        Section("Instruments", [common.described("instruments", "Instruments", sheet.equipment)]),
        Section("Forms", [common.described("forms", "Forms", sheet.forms)]),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str]) -> Imported:
    table = tables.read_bath_table(path)
    rows, setups = [tables.bath_row(row) for row in own_rows(table, bench, where, alike=("loop", "stage"))], []
    for row in rows:
        stored = {key: value for key, value in asdict(row).items() if key != "row"}
        for key, number in (("r", row.r), ("w", row.w)):
            stored |= {key: number and number.value, f"{key}_rounding": number and number.rounding}
        setups.append(Setup(kind="result", purpose="point", nominal_c=row.nominal_c, result=stored))
    try:
        return Imported(table, setups, check_sheet(rows).findings + table.unread())
    except Refusal as refusal:
        raise table.refusal(str(refusal)) from None


FORM = Form(TITLE, Settings, Sheet, build, layout, read_results, telling_columns=("t_c",))
