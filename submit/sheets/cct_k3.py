"""CCT-K3."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from analysis.budget import part_of
from analysis.cells import compare_cells
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance
from analysis.runs.history import with_following_tpw
from analysis.statistics import rss
from analysis.subranges import acceptance, fit_deviation
from schemas.bench import Bench
from schemas.certificate import SUBRANGES
from schemas.findings import error, warning
from schemas.method import Revision
from schemas.sheets import cct_k3 as k3
from schemas.sheets.common import Result, WValue
from submit.document import Column, Section, Value, dof_value, facts, fixed, grid
from submit.sheets import layout as common
from submit.sheets.budgets import Computed, add_budget, uncertainty
from submit.sheets.descriptions import add_form, describe, describe_bridges
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.imports import Imported, import_w
from submit.sheets.in_cells import W_EQUATION, InCells
from submit.sheets.w_budgets import REPEATABILITY, point_budget, tpw_budget

TITLE = "CCT-K3: realizations of the ITS-90 from 83.8058 K to 933.473 K"
_AT_ITS_OWN = "R(Ga) and W(Ga) are at the cell's own temperature: in a triple-point cell, at the triple point."


def _gallium_ohm(found: Resistance) -> float:
    """At the cell's own temperature: a triple-point cell is not moved to the melting point."""
    at_triple_point = found.record.bench.cell(found.visit.cell).triple_point
    if at_triple_point and found.record.method >= Revision.GALLIUM_TRIPLE_POINT:
        return found.r_ohm - found.corrections.pressure * found.ohm_per_mk
    return found.r_ohm


def _checks(cells: InCells[k3.Settings]) -> list[k3.Check]:
    checks: list[k3.Check] = []
    before: list[list[Resistance]] = [[], []]
    for number in range(3):
        water, gallium = now = [cells.at(point, purpose="check", number=number) for point in ("TPW", "Ga")]
        if water:
            falls = [old[-1].minus_mk(new[-1]) for old, new in zip(before, now, strict=True) if old and new]
            r_ga, r_tpw, before = _gallium_ohm(gallium[-1]) if gallium else None, water[-1].r_ohm, now
            w_ga, fall = r_ga and r_ga / r_tpw, max(falls, default=None)
            checks.append(k3.Check(number=number, r_tpw_ohm=r_tpw, r_ga_ohm=r_ga, w_ga=w_ga, fall_mk=fall))
    return checks


def _means(cells: InCells[k3.Settings], name: str, values: list[WValue], results: list[Result]) -> list[k3.PointMean]:
    means, water = [], tpw_budget(cells, name, values, k3.TPW_COMPONENTS)
    for point in k3.ORDER:
        if repeats := [value for value in values if value.point == point]:
            listing = k3.point_components(point)
            budget, result = point_budget(cells, name, repeats, listing, water, per_freeze=True)
            results.append(result)
            a, b = map(part_of, budget.standing_for(REPEATABILITY))
            means.append(
                k3.PointMean(
                    thermometer=result.artefact,
                    point=point,
                    n=len(repeats),
                    w_mean=result.value,
                    range_mk=POINTS[point].mk(float(np.ptp([value.w or 0 for value in repeats]))),
                    s_a_mk=a.u_c * math.sqrt(len(repeats)),
                    dof_a=a.dof,
                    s_b_mk=b.u_c,
                    dof_b=b.dof,
                )
            )
    return means


def _in_mk(cells: InCells[k3.Settings], found: list[Resistance]) -> list[float]:
    """From the first of them. Days pass between the cells of an indirect comparison, so that one is made in W."""
    draft, point = cells.draft, POINTS[found[0].point or ""]
    if draft.settings.comparison == "indirect" and draft.method >= Revision.INDIRECT_IN_W:
        water = {each.record.run.id: tpw for each, tpw in with_following_tpw(cells.singles)}
        after = [water.get(each.record.run.id) for each in found]
        w = [
            each.r_ohm / tpw.r_ohm
            for each, tpw in zip(found, after, strict=True)
            if tpw and tpw.record.setup.purpose == "comparison"
        ]
        if len(w) == len(found):
            return [point.mk(each - w[0]) for each in w]
        message = (
            f"The {point.name} cells are compared in R, since a TPW does not follow each. The SPRT's drift is in it."
        )
        draft.note((error if draft.context.campaign.edition > 1 else warning)("tpw-after", message))
    return [each.minus_mk(found[0]) for each in found]


def _difference(cells: InCells[k3.Settings], own: str, transfer: str, results: list[Result]) -> k3.CellDifference:
    draft, method = cells.draft, cells.draft.settings.comparison
    point, found = draft.bench.cell(own).point, [each for visits in cells.visits.values() for each in visits]
    found = [each for each in found if each.record.setup.purpose == "comparison"]
    ours, theirs = ([each for each in found if each.visit.cell == name] for name in (own, transfer))
    known = {"point": point, "transfer": transfer, "own": own, "method": method}
    if not (ours and theirs):
        return k3.CellDifference(**known, differences_mk=[], dt_mk=None)
    both_mk = _in_mk(cells, ours + theirs)
    own_mk, transfer_mk = both_mk[: len(ours)], both_mk[len(ours) :]
    difference, n = compare_cells(transfer_mk, own_mk, method == "direct"), min(len(ours), len(theirs))
    one, other = cells.components(ours), cells.components(theirs)
    computed = {key: Computed(rss((a.u, b.u))) for key in one if (a := one[key]) and (b := other[key])}
    if n > 1:
        computed[REPEATABILITY] = Computed(difference.u, n - 1)
    budget = add_budget(draft, f"{point} cells", [f"cells-{point}"], k3.CELL_COMPONENTS, computed)
    results.append(
        Result(
            name=f"T({draft.cell_title(transfer)}) − T({draft.cell_title(own)})",
            quantity="cell difference",
            unit="mK",
            value=difference.value,
            artefact=draft.bench.cell(transfer).serial or transfer,
            point=point,
            **uncertainty(budget),
        )
    )
    each_mk = [t - o for t, o in zip(transfer_mk, own_mk, strict=False)]
    return k3.CellDifference(**known, differences_mk=each_mk, dt_mk=difference.value)


def _calibration(draft: Draft[k3.Settings], means: list[k3.PointMean]) -> dict[str, Any]:
    """Of the first SPRT: its acceptance, the widest sub-range on each side of the TPW, and Cd as a check."""
    w = {each.point: each.w_mean for each in means if each.thermometer == means[0].thermometer}
    draft.note(*(unfit := acceptance(w)))
    fields: dict[str, Any] = {"accepted": not unfit if {"Ga", "Hg"} & set(w) else None, "coefficients": {}}
    for choices in ((4, 5), (7, 8, 9, 10, 11)):
        if number := next((number for number in choices if set(SUBRANGES[number][2]) <= set(w)), None):
            points = SUBRANGES[number][2]
            deviation = fit_deviation(number, [POINTS[name].t_k for name in points], [w[name] for name in points])
            fields["coefficients"] |= deviation.named()
            if number in (7, 8) and "Cd" in w:
                fields["cd_residual_mk"] = POINTS["Cd"].mk(w["Cd"] - float(deviation.w(POINTS["Cd"].t_k)))
    return fields


def _needs_both_curves(cells: InCells[k3.Settings], names: list[str]) -> None:
    draft = cells.draft
    for name in names:
        if len({each.melt for each in cells.curves if each.whole and each.cell == name}) == 1:
            message = f"The {draft.cell_title(name)} needs both a whole freeze and a whole melt, and has one."
            draft.note((error if draft.context.campaign.edition > 1 else warning)("curves", message))


def _needs_open_comparison(draft: Draft[k3.Settings], names: Iterable[str]) -> None:
    """A triple-point cell is always sealed. Of any other, the pressure inside is known only by comparison."""
    for name in () if draft.only_imported else names:
        cell = draft.bench.cell(name)
        if cell.sealed and not POINTS[cell.point].triple and "correction_mk" not in cell.model_fields_set:
            message = f"The {draft.cell_title(name)} is sealed, and its comparison with an open one is not given."
            advice = f"Give the outcome as cells.{name}.correction_mk, even if it is 0."
            draft.note(
                (error if draft.context.campaign.edition > 1 else warning)("sealed-cell", message, advice=advice)
            )


def build(draft: Draft[k3.Settings]) -> dict[str, Any]:
    settings, bench = draft.settings, draft.bench
    cells = InCells(draft, sealed_travellers=True, own_sprt=settings.own_thermometer)
    values, results = cells.w_values(), list[Result]()
    measuring = [] if draft.only_imported else [settings.thermometer or ""]
    names = list(dict.fromkeys([*measuring, *(record.setup.thermometer or "" for record in draft.runs("result"))]))
    means = []
    for name in names:
        if whole := [value for value in values if value.w and value.thermometer == draft.serial(name)]:
            means += _means(cells, name, whole, results)
    compared = settings.compared(bench)
    differences = [_difference(cells, own, transfer, results) for own, transfer in compared]
    _needs_both_curves(cells, [transfer for _, transfer in compared if bench.cell(transfer).point == "Cd"])
    series = [found for found in cells.singles if found.record.setup.purpose == "point"]
    firsts = {found.record.setup.number: found.point for found in reversed(series)}
    own = settings.own_cells(bench)
    _needs_open_comparison(draft, own.values())
    describe(draft, "SPRT", "thermometers", names, "maker? model? serial current_ma sensor_midpoint_mm")
    describe_bridges(draft, names, "maker model", "maker type? ohm temperature_control")
    describe(
        draft, "Cell", "cells", [settings.tpw, *own.values()], "point maker model sealed pressure_kpa? well_depth_mm"
    )
    describe(
        draft, "Transfer cell", "cells", [name for _, name in compared], "point serial? triple_point? well_depth_mm"
    )
    add_form(draft, "On receipt", "sheet.receipt", "date damaged description?")
    add_form(draft, "General", "sheet", "remarks?")
    due = settings.due(bench, draft.context.campaign.started.date())
    return {
        **cells.fields(),
        **_calibration(draft, means),
        "results": results,
        "equation": [*W_EQUATION, "W as found has R(0 mA) in place of R(point)", "u² = S_A²/n + S_B²"],
        "points": list(dict.fromkeys(each.point for each in means) if draft.only_imported else own),
        "needed_curves": [*own.values(), *(transfer for _, transfer in compared)],
        "checks": _checks(cells),
        "started_with_tpw": set(firsts.values()) <= {"TPW"},
        "values": values,
        "means": means,
        "differences": differences,
        "due": [k3.Due(what=what, date=date) for what, date in due.items()],
    }


def layout(sheet: k3.Sheet) -> list[Section]:
    checks: list[Column] = [
        ("When", lambda each: f"after anneal {each.number}" if each.number else "on receipt"),
        ("R(TPW) / Ω", "r_tpw_ohm", 7),
        ("R(Ga) / Ω", "r_ga_ohm", 7),
        ("W(Ga)", "w_ga", 8),
        ("Fall / mK", "fall_mk", 2),
    ]
    place: list[Column] = [("SPRT", "thermometer"), ("Point", "point")]
    values: list[Column] = [
        *place,
        ("Series", "number"),
        ("Date", "date"),
        ("R / Ω", "r_ohm", 7),
        ("R(TPW) / Ω", "r_tpw_ohm", 7),
        ("W as found", "w_as_found", 8),
        ("W corrected", "w", 8),
    ]
    means: list[Column] = [
        *place,
        ("n", "n"),
        ("Mean W", "w_mean", 8),
        ("Range / mK", "range_mk", 2),
        ("S_A / mK", "s_a_mk", 3),
        ("ν(A)", lambda each: dof_value(each.dof_a)),
        ("S_B / mK", "s_b_mk", 3),
        ("ν(B)", lambda each: dof_value(each.dof_b)),
    ]
    differences: list[Column] = [
        ("Point", "point"),
        ("Transfer cell", lambda each: sheet.cell_title(each.transfer)),
        ("Own cell", lambda each: sheet.cell_title(each.own)),
        ("Method", "method"),
        ("Each / mK", lambda each: ", ".join(f"{mk:.3f}" for mk in each.differences_mk)),
        ("Transfer − own / mK", "dt_mk", 3),
    ]
    calibration: list[tuple[str, Value]] = [
        ("Meets the ITS-90's acceptance criteria", sheet.accepted),
        *((name, float(f"{value:.7e}")) for name, value in sheet.coefficients.items()),
        ("W(Cd) measured − interpolated / mK", fixed(sheet.cd_residual_mk, 2)),
    ]
    progress: list[tuple[str, Value]] = [(f"{each.what} due", each.date) for each in sheet.due]
    progress.append(("Points done", ", ".join(dict.fromkeys(each.point for each in sheet.means)) or "none"))
    budgets = []
    for label in dict.fromkeys(each.title.partition(", ")[2] for each in sheet.budgets):
        group = [each for each in sheet.budgets if each.title.partition(", ")[2] == label]
        title = f"SPRT {label}" if label else "Cell comparisons"
        budgets.append(common.side_by_side(title, group, [each.title.partition(", ")[0] for each in group]))
    calibrated = [grid("values", "Each point", sheet.values, values), grid("means", "Means", sheet.means, means)]
    return [
        Section(
            "Progress",
            [
                facts("progress", "Progress report", progress),
                grid("checks", "Stability", sheet.checks, checks, _AT_ITS_OWN),
            ],
        ),
        Section(
            "Calibration", [*calibrated, common.corrections_grid(sheet), facts("coefficients", "The SPRT", calibration)]
        ),
        Section("Cell comparisons", [grid("cell-differences", "Cell differences", sheet.differences, differences)]),
        common.plateau_section(sheet),
        common.immersion_section(sheet),
        Section("Uncertainty", budgets),
        Section("Equipment", [common.described("instruments", "Equipment and forms", sheet.equipment + sheet.forms)]),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], _settings: object) -> Imported:
    imported = import_w(
        path, bench, where, lambda row: None if row.point in k3.ORDER else f"CCT-K3 has no {row.point}."
    )
    return imported._replace(setups=[setup.model_copy(update={"stage": None}) for setup in imported.setups])


FORM = Form(TITLE, k3.Settings, k3.Sheet, build, layout, read_results, telling_columns=("thermometer", "point"))
