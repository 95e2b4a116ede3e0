"""The sheet of a file of the kind fixed-points."""

from collections.abc import Mapping
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from analysis.budget import part_of
from analysis.its90 import POINTS
from analysis.subranges import acceptance
from schemas.bench import Bench
from schemas.sheets.common import Result, WValue
from schemas.sheets.fixed_points import Mean, Settings, Sheet, Stay
from schemas.tables.results import WRow
from submit.document import Column, Section, grid
from submit.sheets import layout as common
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.from_file import budget_section, closing_section, describe_cells, describe_thermometers
from submit.sheets.imports import Imported, import_w
from submit.sheets.in_cells import W_EQUATION, InCells
from submit.sheets.w_budgets import point_budget, tpw_budget


def _stay(cells: InCells[Settings], name: str, stage: str, values: list[WValue]) -> Stay:
    draft, settings = cells.draft, cells.draft.settings
    water = cells.at("TPW", thermometer=name, stage=stage)
    # One that is repeated after the points says nothing of an anneal.
    annealing = list(takewhile(lambda found: found.record.setup.purpose == "anneal", water))
    is_imported = not water and any(value.imported for value in values)
    rule = settings.annealing_of(draft.bench, name)
    if is_imported:
        needed = [point for point in settings.content.points if point not in settings.content.optional]
    else:
        needed = settings.points_of(draft.bench, name)
    ohms = [found.r_ohm for found in water] or [value.r_tpw_ohm for value in values if value.r_tpw_ohm]
    return Stay(
        stage=stage,
        thermometer=draft.serial(name),
        name=name,
        points=needed,
        imported=is_imported,
        anneal_limit_mk=rule.limit_mk if rule else None,
        anneal_shifts_mk=[after.minus_mk(before) for before, after in pairwise(annealing)],
        first_r_tpw_ohm=ohms[0] if ohms else None,
        final_r_tpw_ohm=ohms[-1] if ohms else None,
    )


def _means(cells: InCells[Settings], stay: Stay, values: list[WValue], results: list[Result]) -> list[Mean]:
    settings, means = cells.draft.settings, list[Mean]()
    if not (whole := [value for value in values if value.w]):
        return means
    water = tpw_budget(cells, stay.name, whole, settings.components_at("TPW"))
    for point in settings.content.points:
        if repeats := [value for value in whole if value.point == point]:
            budget, result = point_budget(
                cells, stay.name, repeats, settings.components_at(point), water, per_freeze=True
            )
            if len(settings.content.stages) == 1:
                result = result.model_copy(update={"name": f"W({point}) of {stay.thermometer}", "stage": None})
            results.append(result)
            random, w = (
                part_of([part for part in budget.budget.components if part.is_random]),
                [v.w or 0 for v in repeats],
            )
            means.append(
                Mean(
                    **stay.model_dump(include={"stage", "thermometer", "name"}),
                    point=point,
                    w=w,
                    w_mean=result.value,
                    range_mk=POINTS[point].mk(max(w) - min(w)),
                    u_mk=budget.budget.u_c or None,
                    u_random_mk=random.u_c,
                    dof_random=random.dof,
                )
            )
    for finding in acceptance({mean.point: mean.w_mean for mean in means}):
        cells.draft.note(finding.model_copy(update={"message": f"{stay.thermometer}: {finding.message}"}))
    return means


def build(draft: Draft[Settings]) -> dict[str, Any]:
    return fields_of(InCells(draft))


def fields_of(cells: InCells[Settings]) -> dict[str, Any]:
    draft, settings = cells.draft, cells.draft.settings
    values, results, stays, means = cells.w_values(), list[Result](), [], []
    imported = [record.setup for record in draft.runs("result")]
    names = [*([] if draft.only_imported else settings.thermometers or []), *(s.thermometer or "" for s in imported)]
    own_stages = [] if {setup.stage for setup in imported} == {"pilot"} else settings.stages or settings.content.stages
    for stage in dict.fromkeys([*own_stages, *(setup.stage or "" for setup in imported)]):
        for name in dict.fromkeys(names):
            own = [value for value in values if (value.thermometer, value.stage) == (draft.serial(name), stage)]
            stays.append(stay := _stay(cells, name, stage, own))
            means += _means(cells, stay, own, results)
    describe_thermometers(draft, names, "sheath? sensor_midpoint_mm?")
    describe_cells(draft, [settings.tpw, *(settings.cells or [])])
    return {
        **cells.fields(),
        "title": settings.content.title,
        "results": results,
        "equation": W_EQUATION,
        "stays": stays,
        "values": values,
        "means": means,
    }


def layout(sheet: Sheet) -> list[Section]:
    has_stages = len({stay.stage for stay in sheet.stays}) > 1
    place: list[Column] = [("Stage", lambda each: each.stage if has_stages else None), ("SPRT", "thermometer")]
    stays: list[Column] = [
        *place,
        ("First R(TPW) / Ω", "first_r_tpw_ohm", 7),
        ("Each anneal / mK", lambda each: ", ".join(f"{mk:+.2f}" for mk in each.anneal_shifts_mk)),
        ("Final R(TPW) / Ω", "final_r_tpw_ohm", 7),
    ]
    values: list[Column] = [
        *place,
        ("Point", "point"),
        ("Realization", "number"),
        ("Date", "date"),
        ("R / Ω", "r_ohm", 7),
        ("R(TPW) / Ω", "r_tpw_ohm", 7),
        ("W", "w", 8),
        ("Source", lambda each: "imported" if each.imported else f"run {each.run}"),
    ]
    means: list[Column] = [
        *place,
        ("Point", "point"),
        ("n", lambda each: len(each.w)),
        ("Mean W", "w_mean", 8),
        ("Range / mK", lambda each: each.range_mk if len(each.w) > 1 else None, 2),
        ("u / mK", "u_mk", 3),
    ]
    measured = [
        grid("stability", "Stability", sheet.stays, stays),
        grid("values", "Each realization", sheet.values, values),
        grid("means", "Means", sheet.means, means),
        common.corrections_grid(sheet),
    ]
    return [
        Section("Measurements", measured),
        common.plateau_section(sheet),
        common.immersion_section(sheet),
        budget_section(sheet),
        closing_section(sheet),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    content = settings.content

    def objection(row: WRow) -> str | None:
        if len(content.stages) > 1 and row.stage not in (*content.stages, "pilot"):
            return "the column stage must say before, after or pilot."
        return None if row.point in content.points else f"{content.id} has no {row.point}. Choose with --where."

    imported = import_w(path, bench, where, objection, unless_stage="pilot")
    if len(content.stages) > 1:
        return imported
    return imported._replace(
        setups=[setup.model_copy(update={"stage": content.stages[0]}) for setup in imported.setups]
    )


FORM = Form("", Settings, Sheet, build, layout, read_results)
