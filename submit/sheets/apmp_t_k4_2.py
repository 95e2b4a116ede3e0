"""APMP.T-K4.2."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

from analysis.budget import part_of
from analysis.pilot.apmp_t_k4_2 import Visit, cut_off
from schemas.bench import Bench
from schemas.findings import warning
from schemas.sheets.apmp_t_k4_2 import POINT_COMPONENTS, TPW_COMPONENTS, Series, Settings, Sheet
from schemas.sheets.common import Result, WValue
from schemas.tables.results import WRow
from submit.document import Column, Section, grid, like
from submit.sheets import layout as common
from submit.sheets.descriptions import add_form, describe, describe_bridges
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.imports import Imported, import_w
from submit.sheets.in_cells import W_EQUATION, InCells
from submit.sheets.w_budgets import point_budget, tpw_budget

TITLE = "APMP.T-K4.2: realizations of the aluminium freezing point"


def _series(cells: InCells[Settings], name: str, stage: str, freezes: list[WValue], results: list[Result]) -> Series:
    water = cells.at("TPW", thermometer=name, stage=stage)
    annealing = [found for found in water if found.record.setup.purpose == "anneal"]
    series = Series(
        stage=stage,
        thermometer=cells.draft.serial(name),
        name=name,
        anneal_shifts_mk=[after.minus_mk(before) for before, after in pairwise(annealing)],
        freezes=freezes,
    )
    if not (whole := [freeze for freeze in freezes if freeze.w]):
        return series
    budget, result = point_budget(cells, name, whole, POINT_COMPONENTS, tpw_budget(cells, name, whole, TPW_COMPONENTS))
    results.append(result)
    random = part_of([part for part in budget.budget.components if part.is_random])
    ohms = [(freeze.r_ohm, freeze.r_tpw_ohm) for freeze in whole if freeze.r_ohm and freeze.r_tpw_ohm]
    return series.model_copy(
        update={
            "r_mean_ohm": fmean(r for r, _ in ohms) if ohms else None,
            "r_tpw_mean_ohm": fmean(r for _, r in ohms) if ohms else None,
            "w_mean": result.value,
            "final_r_tpw_ohm": water[-1].r_ohm if water else whole[-1].r_tpw_ohm,
            "u_mk": budget.budget.u_c or None,
            "u_random_mk": random.u_c,
            "dof_random": random.dof,
            "expanded_mk": result.expanded_mk,
        }
    )


def as_visit(series: Series) -> Visit:
    return Visit([freeze.w for freeze in series.freezes if freeze.w], series.u_random_mk, series.dof_random)


def _warn_of_cut_off(draft: Draft[Settings], point: str, series: list[Series]) -> None:
    before = {each.thermometer: each for each in series if each.stage == "before" and each.u_mk}
    for after in series:
        if after.stage == "after" and after.u_mk and (first := before.get(after.thermometer)):
            test = cut_off(point, as_visit(first), as_visit(after), (after.u_mk + (first.u_mk or 0)) / 2)
            if test.fails:
                message = (
                    f"{after.thermometer} moved by {test.change_mk:+.2f} mK between the stages, "
                    "enough for the pilot to "
                    f"cut it off (the limits are {test.random_limit_mk:.2f} mK and {test.share_limit_mk:.2f} mK)."
                )
                draft.note(warning("cut-off", message))


def _describe(draft: Draft[Settings], point: str, names: list[str]) -> None:
    bench = draft.bench
    cell = draft.settings.cell or next(iter(bench.cells_at(point)), None)
    crucible = "crucible_material crucible_maker crucible_length_mm source purity mass_kg"
    well = "well_material well_bore_mm well_depth_mm"
    pressure = "pressure_kpa?" if cell in bench.cells and bench.cell(cell).pressure_from else "pressure_kpa"
    describe(draft, f"{point} cell", "cells", [cell], f"maker model? serial? sealed {pressure} {crucible} {well}")
    furnace = bench.cell(cell).furnace if cell in bench.cells else None
    describe(draft, "Furnace", "furnaces", [furnace], "maker control zones heat_pipe heater")
    water = "source delta_d_permil? delta_18o_permil? well_bore_mm well_depth_mm contact_liquid bath mantle_method"
    tpw = draft.settings.tpw or next(iter(bench.cells_at("TPW")), None)
    describe(draft, "TPW cell", "cells", [tpw], f"maker serial? {water} mantle_age_days")
    resistor = "type maker ohm temperature_c temperature_u_k? alpha_per_k"
    describe_bridges(draft, names, "maker model excitation output linearity", resistor)
    describe(
        draft, "SPRT", "thermometers", names, "maker model serial nominal_ohm current_ma sheath sensor_midpoint_mm"
    )
    add_form(draft, "SPRTs", "sheet", "selection remarks?")


def build(draft: Draft[Settings]) -> dict[str, Any]:
    cells, settings = InCells(draft), draft.settings
    values, results = cells.w_values(), list[Result]()
    imported = [record.setup for record in draft.runs("result")]
    names = [*([] if draft.only_imported else settings.thermometers or []), *(s.thermometer or "" for s in imported)]
    stages = [
        *([] if {s.stage for s in imported} == {"pilot"} else settings.stages),
        *(s.stage or "" for s in imported),
    ]
    point = values[0].point if values else settings.point
    series = [
        _series(
            cells, name, stage, [v for v in values if (v.thermometer, v.stage) == (draft.serial(name), stage)], results
        )
        for stage in dict.fromkeys(stages)
        for name in dict.fromkeys(names)
    ]
    _warn_of_cut_off(draft, point, series)
    _describe(draft, point, list(dict.fromkeys(names)))
    return {**cells.fields(), "point": point, "series": series, "results": results, "equation": W_EQUATION}


def layout(sheet: Sheet) -> list[Section]:
    point = sheet.point
    place: list[Column] = [("Stage", "stage"), ("SPRT", "thermometer")]
    freezes: list[Column] = [
        *place,
        ("Freeze", "number"),
        ("Date", "date"),
        (f"R({point}) / Ω", "r_ohm", 7),
        ("R(TPW) / Ω", "r_tpw_ohm", 7),
        ("W", "w", 8),
        ("Source", lambda each: "imported" if each.imported else f"run {each.run}"),
    ]
    means: list[Column] = [
        *place,
        (f"R({point}) / Ω", "r_mean_ohm", 7),
        ("R(TPW) / Ω", "r_tpw_mean_ohm", 7),
        ("W", "w_mean", 8),
        ("U / mK", lambda each: like(each.expanded_mk, each.expanded_mk)),
        ("Final R(TPW) / Ω", "final_r_tpw_ohm", 7),
        ("Last anneal / mK", lambda each: each.anneal_shifts_mk[-1] if each.anneal_shifts_mk else None, 2),
    ]
    budgets = []
    for series in sheet.series:
        label = f"{series.thermometer}, {series.stage}"
        pair = [each for name in (point, "TPW") for each in sheet.budgets if each.title == f"{name}, {label}"]
        budgets.append(common.side_by_side(label, pair, [f"u({b.title.split(',')[0]}) / mK" for b in pair], dof=True))
    measured = [
        grid("freezes", "Each freeze", [freeze for series in sheet.series for freeze in series.freezes], freezes),
        grid("averages", "Averages", sheet.series, means),
        common.corrections_grid(sheet),
    ]
    return [
        Section("A. Measurements", measured),
        common.plateau_section(sheet),
        common.immersion_section(sheet),
        Section("B. Uncertainty", budgets),
        Section("C. Instrumentation", [common.described("instruments", "Instruments", sheet.equipment + sheet.forms)]),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], _settings: object) -> Imported:
    points: set[str] = set()

    def objection(row: WRow) -> str | None:
        points.add(row.point)
        if row.stage not in ("before", "after", "pilot"):
            return "the column stage must say before, after or pilot."
        return "APMP.T-K4.2 is a comparison at one point. Choose with --where point=Al." if len(points) > 1 else None

    return import_w(path, bench, where, objection, unless_stage="pilot")


FORM = Form(TITLE, Settings, Sheet, build, layout, read_results, telling_columns=("thermometer", "point", "stage"))
