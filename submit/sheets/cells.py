"""The sheet of a file of the kind cells."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from analysis.cells import cell_difference_mk
from analysis.corrections import Corrections
from analysis.grouping import grouped
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance
from analysis.runs.history import with_following_tpw
from analysis.statistics import mean
from schemas.bench import Bench
from schemas.findings import error, slip
from schemas.records import RunRecord
from schemas.sheets.cells import Pair, Settings, Sheet
from schemas.sheets.common import Result
from submit.document import Chart, Column, Section, Trace, grid
from submit.sheets import layout as common
from submit.sheets.budgets import Computed, add_budget, uncertainty
from submit.sheets.cell_pairs import as_listed, difference_components, import_pairs, imported_corrections_mk
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.from_file import closing_section, describe_cells, describe_thermometers
from submit.sheets.imports import Imported
from submit.sheets.in_cells import SELF_HEATING_LEFT, W_EQUATION, InCells

_FURTHEST = 20  # times the limit for repeats: no two sound cells differ by more


class _Measured(NamedTuple):
    own: Resistance
    transfer: Resistance
    dt_mk: float


def _direct(cells: InCells[Settings]) -> Iterator[_Measured]:
    for record in cells.draft.runs("cells"):
        if len(found := cells.visits[record.run.id]) == 2:
            yield _Measured(found[0], found[1], found[1].minus_mk(found[0]))


def _in_turn(cells: InCells[Settings]) -> Iterator[_Measured]:
    """Days pass between the two cells, so they are compared in W."""
    settings, ratios = cells.draft.settings, []
    for found, tpw in with_following_tpw(cells.singles):
        if tpw and tpw.record.setup.purpose == "comparison":
            ratios.append((found, found.r_ohm / tpw.r_ohm))
        else:
            cells.draft.note(error("tpw-after", f"No TPW was measured right after run {found.record.run.id}."))
    for both in grouped(ratios, lambda each: (each[0].record.setup.number, each[0].record.serial)).values():
        by_cell = {found.visit.cell: (found, w) for found, w in both}
        if (own := by_cell.get(settings.cell)) and (transfer := by_cell.get(settings.transfer_cell)):
            yield _Measured(own[0], transfer[0], POINTS[settings.content.point].mk(transfer[1] - own[1]))


def _pair(measured: _Measured) -> Pair:
    record = measured.transfer.record
    return Pair(
        run=record.run.id,
        date=record.run.started.date(),
        realization=record.setup.number or 1,
        thermometer=record.serial or "",
        reference_ohm=measured.own.raw.r0_ohm,
        transfer_ohm=measured.transfer.raw.r0_ohm,
        dt_mk=measured.dt_mk,
    )


def _imported_pair(draft: Draft[Settings], record: RunRecord) -> Pair:
    settings, row = draft.settings, record.setup.result or {}
    own, transfer, r_tpw = (float(row[key] or 0) for key in ("reference_ohm", "transfer_ohm", "r_tpw_ohm"))
    added_mk = imported_corrections_mk(draft, settings.cell, settings.transfer_cell)
    return Pair(
        run=record.run.id,
        date=None,
        realization=record.setup.number or record.run.id,
        thermometer=draft.serial(record.setup.thermometer),
        reference_ohm=own,
        transfer_ohm=transfer,
        dt_mk=cell_difference_mk(settings.content.point, transfer, own, r_tpw or None) + added_mk,
    )


def _type_a(pairs: list[Pair], in_water: bool) -> Computed | None:
    """Pairs on one plateau or mantle share its error, so it is the realizations that count.

    A mantle differs from day to day, so in water the scatter of all the pairs is the least that is taken.
    """
    means = [fmean(pair.dt_mk for pair in own) for own in grouped(pairs, lambda pair: pair.realization).values()]
    samples = [means, [pair.dt_mk for pair in pairs]] if in_water else [means]
    return max((Computed(mean(each).u, len(each) - 1) for each in samples if len(each) > 1), default=None)


def _drift_in_water(measured: list[_Measured]) -> Computed:
    """Only a drift that stands out from the noise. The noise itself is in the scatter of the pairs."""
    ranges_mk = [
        (each.own.evident_drift_mk_per_h + each.transfer.evident_drift_mk_per_h) * each.transfer.elapsed_s[1] / 3600
        for each in measured
    ]
    return Computed(fmean(ranges_mk) / math.sqrt(12))


def _result(cells: InCells[Settings], measured: list[_Measured], pairs: list[Pair]) -> Result:
    draft, settings, point = cells.draft, cells.draft.settings, cells.draft.settings.content.point
    computed = difference_components(cells, [each.own for each in measured], [each.transfer for each in measured])
    transfer = draft.bench.cells.get(settings.transfer_cell or "")
    if transfer and transfer.pressure_kpa is None and not transfer.pressure_from:  # it is compared as it is
        computed["Transfer cell: pressure"] = Computed(0.0)
    computed["Difference: type A"] = _type_a(pairs, point == "TPW")
    if measured:  # the extrapolation leaves the same part of both, so only their difference matters
        unlike_mk = fmean(abs(each.transfer.self_heating_mk - each.own.self_heating_mk) for each in measured)
        left = Computed(SELF_HEATING_LEFT * unlike_mk / math.sqrt(6))
        computed |= {"Reference cell: self-heating": left, "Transfer cell: self-heating": left}
    if point == "TPW" and measured:
        computed["Difference: plateau flatness"] = _drift_in_water(measured)
    value = fmean(pair.dt_mk for pair in pairs)
    if abs(value) > _FURTHEST * settings.limits.repeats_at(point):
        message = f"The cells differ by {value:+.1f} mK, which no two sound cells of {point} do."
        draft.note(slip("cells-differ", message, "Check that both were on their plateaus."))
    return Result(
        name="T(transfer cell) − T(reference cell)",
        quantity="cell difference",
        unit="mK",
        value=value,
        artefact=(transfer and transfer.serial) or settings.transfer_cell or "transfer cell",
        point=point,
        **uncertainty(add_budget(draft, "Cell difference", ["cells"], settings.components(), computed)),
    )


def _transfer_corrected_mk(draft: Draft[Settings], measured: list[_Measured]) -> float:
    """The pressure of an open cell is the lab's doing, and stays corrected."""
    cell = draft.bench.cells.get(draft.settings.transfer_cell or "")
    listed = [as_listed(draft, draft.settings.transfer_cell) or Corrections()] if draft.runs("result") else []
    applied = [each.transfer.corrections for each in measured] or listed or [Corrections()]
    is_open = cell is not None and (cell.sealed is False or bool(cell.pressure_from))
    return fmean(each.isotopes + each.assigned + (0 if is_open else each.pressure) for each in applied)


def build(draft: Draft[Settings]) -> dict[str, Any]:
    settings, content = draft.settings, draft.settings.content
    cells = InCells(draft, sealed_travellers=True, own_sprt=next(iter(settings.thermometers or []), None))
    measured = list(_in_turn(cells) if content.method == "in-turn" else _direct(cells))
    pairs = [*map(_pair, measured), *(_imported_pair(draft, record) for record in draft.runs("result"))]
    own = draft.bench.cells.get(settings.cell or "")
    if own and content.point == "TPW" and own.delta_d_permil is None and "correction_mk" not in own.model_fields_set:
        draft.missing.append(f"bench.toml: [cells.{settings.cell}] lacks delta_d_permil, delta_18o_permil.")
    describe_thermometers(draft, settings.thermometers or [], "sensor_midpoint_mm?")
    describe_cells(draft, [settings.cell, settings.transfer_cell])
    in_w = "ΔT = (W_transfer − W_reference)/(dWr/dT), each W with the TPW measured right after it"
    in_r = "ΔT = (R_transfer − R_reference)/(R(TPW)·dWr/dT), with R(TPW) = R_reference/Wr"
    return {
        **cells.fields(),
        "title": content.title,
        "results": [_result(cells, measured, pairs)] if pairs else [],
        "equation": [*W_EQUATION[:3], in_w if content.method == "in-turn" else in_r, "The result is the mean"],
        "point": content.point,
        "cell": settings.cell or "reference",
        "transfer_cell": settings.transfer_cell or "transfer",
        "pairs": pairs,
        "transfer_corrected_mk": _transfer_corrected_mk(draft, measured),
    }


def layout(sheet: Sheet) -> list[Section]:
    what = "Mantle" if sheet.point == "TPW" else "Realization"
    columns: list[Column] = [
        ("Date", "date"),
        (what, "realization"),
        ("SPRT", "thermometer"),
        ("R(reference) / Ω", "reference_ohm", 8),
        ("R(transfer) / Ω", "transfer_ohm", 8),
        ("ΔT / mK", "dt_mk", 3),
        ("Run", "run"),
    ]
    numbered = grouped(enumerate(sheet.pairs, 1), lambda each: each[1].realization)
    traces = [
        Trace(f"{what} {number}", [at for at, _ in own], [pair.dt_mk for _, pair in own], "points")
        for number, own in numbered.items()
    ]
    pairs = grid("pairs", "Pairs", sheet.pairs, columns, "R is at zero power, as found in the cell. ΔT is corrected.")
    chart = Chart("pairs", "Transfer cell − reference cell", "Pair", "ΔT / mK", traces)
    return [
        Section("Measurements", [pairs, chart, common.corrections_grid(sheet)]),
        common.plateau_section(sheet),
        common.immersion_section(sheet),
        Section("Uncertainty", [common.side_by_side("Cell difference", sheet.budgets, ["u / mK"], dof=True)]),
        closing_section(sheet),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    return import_pairs(path, bench, where, settings.content.point)


FORM = Form("", Settings, Sheet, build, layout, read_results)
