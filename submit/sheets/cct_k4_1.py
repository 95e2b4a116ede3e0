"""CCT-K4.1."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.budget import part_of
from analysis.cells import cell_difference_mk
from analysis.runs.fixed_point import cell_pairs
from analysis.statistics import mean
from schemas.bench import Bench
from schemas.records import RunRecord
from schemas.sheets.cct_k4_1 import COMPONENTS, IMPURITY, Pair, Settings, Sheet
from schemas.sheets.common import Result, TitledBudget
from submit.document import Chart, Column, Part, Section, Trace, facts, fixed, grid
from submit.dossier import run_file
from submit.sheets import layout as common
from submit.sheets.budgets import Computed, add_budget, uncertainty
from submit.sheets.cell_pairs import difference_components, import_pairs, imported_corrections_mk
from submit.sheets.descriptions import add_form, describe, describe_bridges
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.imports import Imported
from submit.sheets.in_cells import W_EQUATION, InCells

TITLE = "CCT-K4.1: realizations of the silver freezing point"
_EQUATION = [
    *W_EQUATION[:2],
    "ΔT = (R_transfer − R_reference)/(R(TPW)·dWr/dT) + C_transfer − C_reference, with R(TPW) = R_reference/Wr",
    "C = −(dT/dh)·h − (dT/dp)·(p − 101.325 kPa) + ΔT_assigned, for each cell",
    "The result is the mean over the pairs at the maximum of each freeze",
]


def _pair(draft: Draft[Settings], record: RunRecord) -> Pair:
    setup, comment = record.setup, record.exclusion
    if row := setup.result:
        reference, transfer = float(row["reference_ohm"] or 0), float(row["transfer_ohm"] or 0)
        r_tpw = float(row["r_tpw_ohm"] or 0)
        added = imported_corrections_mk(draft, draft.settings.cell, draft.settings.transfer_cell)
    else:
        own, other = cell_pairs(record)[0]
        reference, transfer, r_tpw = own.raw.r0_ohm, other.raw.r0_ohm, 0
        added = sum(other.corrections) - sum(own.corrections)
        if not comment and setup.purpose != "maximum":
            comment = f"At {setup.purpose}: not counted"
    return Pair(
        run=record.run.id,
        date=None if row else record.run.started.date(),
        mantle=setup.number,
        thermometer=draft.serial(setup.thermometer),
        data_file=setup.file or run_file(record.run.id, "csv"),
        reference_ohm=reference,
        transfer_ohm=transfer,
        dr_ohm=transfer - reference,
        dt_mk=cell_difference_mk(draft.settings.point, transfer, reference, r_tpw or None) + added,
        comment=comment,
    )


def _budget(cells: InCells[Settings], counted: list[Pair]) -> TitledBudget:
    draft, settings = cells.draft, cells.draft.settings
    visits = [visit for pair in counted for visit in cells.visits.get(pair.run, [])]
    own, transfer = ([v for v in visits if v.visit.cell == name] for name in (settings.cell, settings.transfer_cell))
    computed = difference_components(cells, own, transfer, settings.stagger_s)
    if len(counted) > 1:
        computed["Difference: type A"] = Computed(mean([pair.dt_mk for pair in counted]).u, len(counted) - 1)
    whole = add_budget(draft, "With the impurity", ["cells"], COMPONENTS, computed)
    rest = part_of(whole.standing_for(IMPURITY)[1], draft.bench.sheet.coverage_factor)
    listed = [name for name in whole.listed if name != IMPURITY]
    draft.budgets.append(TitledBudget(title="Without the impurity", budget=rest, listed=listed))
    return whole


def build(draft: Draft[Settings]) -> dict[str, Any]:
    cells, settings = InCells(draft), draft.settings
    records = [r for r in draft.records if r.setup.kind in ("cells", "result") and r.run.state == "complete"]
    pairs = [pair for record in records if (pair := draft.reduce(record, lambda record: _pair(draft, record)))]
    counted = [pair for pair in pairs if pair.comment is None]
    names = [*([] if draft.only_imported else settings.thermometers or []), *(r.setup.thermometer for r in records)]
    average, results = mean([pair.dt_mk for pair in counted]) if counted else None, []
    if average:
        transfer = draft.bench.cells.get(settings.transfer_cell or "")
        results.append(
            Result(
                name="T(transfer cell) − T(reference cell)",
                quantity="cell difference",
                unit="mK",
                value=average.value,
                artefact=(transfer and transfer.serial) or settings.transfer_cell or "transfer cell",
                point=settings.point,
                **uncertainty(_budget(cells, counted)),
            )
        )
    describe(draft, "SPRT", "thermometers", names, "serial model nominal_ohm sensor_length_mm current_ma")
    describe_bridges(draft, names, "maker model", "maker type? ohm")
    describe(draft, "Reference cell", "cells", [settings.cell], "serial purity source well_depth_mm correction_mk?")
    describe(draft, "Transfer cell", "cells", [settings.transfer_cell], "serial purity? source? well_depth_mm")
    add_form(draft, "On receipt", "sheet.receipt", "date damaged description?")
    add_form(draft, "Cells", "sheet", "overpressure_kept argon_purity relation_to_earlier_cell remarks?")
    return {
        **cells.fields(),
        "results": results,
        "equation": _EQUATION,
        "point": settings.point,
        "thermometers": list(dict.fromkeys(map(draft.serial, names))),
        "cell": settings.cell or "reference",
        "transfer_cell": settings.transfer_cell or "transfer",
        "pairs": pairs,
        "dt_mk": average and average.value,
        "standard_error_mk": average and average.u,
    }


def layout(sheet: Sheet) -> list[Section]:
    rows: list[dict[str, object]] = []
    for pair in sheet.pairs:
        first = pair.model_dump(include={"date", "mantle", "thermometer", "data_file"})
        second = pair.model_dump(include={"dr_ohm", "dt_mk", "comment"})
        rows.append({**first, "cell": "reference", "r_ohm": pair.reference_ohm})
        rows.append({**second, "cell": "transfer", "r_ohm": pair.transfer_ohm})
    columns: list[Column] = [
        ("Date", "date"),
        ("Mantle", "mantle"),
        ("SPRT", "thermometer"),
        ("Cell", "cell"),
        ("Data file", "data_file"),
        ("R(0 mA) / Ω", "r_ohm", 9),
        ("ΔR / µΩ", lambda row: row.get("dr_ohm") and 1e6 * row["dr_ohm"], 3),
        ("ΔT / mK", "dt_mk", 2),
        ("Comment", "comment"),
    ]
    numbered = list(enumerate(sheet.pairs, 1))
    traces = [
        Trace(label, [n for n, _ in chosen], [pair.dt_mk for _, pair in chosen], "points" if counts else "flagged")
        for label, counts in (("counted", True), ("not counted", False))
        if (chosen := [(n, pair) for n, pair in numbered if (pair.comment is None) == counts])
    ]
    summary = [("Mean ΔT / mK", fixed(sheet.dt_mk, 2)), ("Standard error / mK", fixed(sheet.standard_error_mk, 2))]
    measured: list[Part] = [
        grid("pairs", "Pairs", rows, columns),
        facts("mean", "Transfer cell − reference cell", summary),
        Chart("pairs", "Difference between the cells", "Pair", "ΔT / mK", traces),
        common.corrections_grid(sheet),
    ]
    budget = common.side_by_side("Cell difference", sheet.budgets, [each.title for each in sheet.budgets], dof=True)
    return [
        Section("Measurements", measured),
        common.plateau_section(sheet),
        common.immersion_section(sheet),
        Section("Uncertainty", [budget]),
        Section("Equipment", [common.described("instruments", "Equipment and forms", sheet.equipment + sheet.forms)]),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    return import_pairs(path, bench, where, settings.point)


FORM = Form(TITLE, Settings, Sheet, build, layout, read_results, telling_columns=("thermometer", "cell", "r_ohm"))
