"""The sections and tables that every sheet has, or that several have."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from analysis.grouping import grouped
from schemas.budget import Budget
from schemas.sheets.common import Curve, Equipment, Sheet, TitledBudget
from submit.document import (
    Chart,
    Column,
    Document,
    Fixed,
    Grid,
    Part,
    Section,
    Trace,
    Value,
    dof_value,
    facts,
    file_stem,
    grid,
    like,
)

_DECIMALS = {"1": 8, "mK": 2, "°C": 3}
_ABOUT_95 = (0.94, 0.96)


def is_about_95(covered: list[float]) -> bool:
    return all(_ABOUT_95[0] <= each <= _ABOUT_95[1] for each in covered)


def results_grid(sheet: Sheet) -> Grid:
    columns: list[Column] = [
        ("Quantity", "name"),
        ("Value", lambda each: like(each.value, each.expanded, _DECIMALS[each.unit])),
        ("U", lambda each: like(each.expanded, each.expanded)),
        ("Unit", lambda each: None if each.unit == "1" else each.unit),
        ("U / mK", lambda each: like(each.expanded_mk, each.expanded_mk) if each.unit == "1" else None),
        ("k", "k", 2),
    ]
    covered = [each.coverage for each in sheet.results if each.coverage and each.expanded]
    if is_about_95(covered):
        probability = "a coverage probability of about 95 %"
    else:
        probability = "the coverage probability shown"
        columns.append(("Coverage / %", lambda each: each.coverage and 100 * each.coverage, 1))
    rule = next((each.budget.k_rule for each in sheet.budgets), "as the imported table gives it")
    note = f"U is the expanded uncertainty: the standard uncertainty times k, for {probability}. k is {rule}."
    return grid("results", "Results", sheet.results, columns, note if covered else "")


def totals(budget: Budget) -> list[tuple[str, Value]]:
    return [
        ("Total A", like(budget.total_a, budget.u_c, digits=3)),
        ("Total B", like(budget.total_b, budget.u_c, digits=3)),
        ("Combined standard uncertainty", like(budget.u_c, budget.u_c, digits=3)),
        ("Effective degrees of freedom", dof_value(budget.dof)),
        ("Coverage factor k", Fixed(budget.k, 2)),
        ("Expanded uncertainty U", like(budget.expanded, budget.expanded)),
    ]


def _sources(budget: TitledBudget) -> list[str]:
    """Where each component came from."""
    return [
        part.origin if part.origin != "lab" else "laboratory" if listed else "added"
        for part, listed in zip_longest(budget.budget.components, budget.listed)
    ]


def side_by_side(title: str, budgets: Sequence[TitledBudget], headings: Sequence[str], dof: bool = False) -> Grid:
    """Several budgets in one table: a row for each component, a column for each budget."""
    rows: dict[tuple[tuple[str, ...], int], list[Value]] = {}
    width = 1 + dof
    for at, each in enumerate(budgets):
        seen: list[tuple[str, ...]] = []
        for part, source in zip(each.budget.components, _sources(each), strict=True):
            about = (part.name, part.type, "random" if part.is_random else "systematic", source)
            row = rows.setdefault((about, seen.count(about)), [None for _ in range(width * len(budgets))])
            row[at * width : (at + 1) * width] = [like(part.u, each.budget.u_c, digits=3), dof_value(part.dof)][:width]
            seen.append(about)
    body: list[list[Value]] = [[*about, *values] for (about, _), values in rows.items()]
    sums: list[list[Value]] = [
        [line[0][0], None, None, None, *(cell for _, value in line for cell in [value, None][:width])]
        for line in zip(*(totals(each.budget) for each in budgets), strict=True)
    ]
    notes = [f"Standard uncertainties in {budgets[0].unit}."] if budgets else []
    renamed = {
        f"{part.name} for {listed}"
        for each in budgets
        for part, listed in zip_longest(each.budget.components, each.listed)
        if listed and part.name != listed
    }
    for words, names in (
        ("The laboratory's rows stand as follows", renamed),
        ("Not given", {name for each in budgets for name in each.lacking}),
        ("Dropped by the laboratory", {name for each in budgets for name in each.dropped}),
    ):
        notes += [f"{words}: {'; '.join(sorted(names))}."] * bool(names)
    header = ["Component", "Type", "Effect", "From", *(cell for heading in headings for cell in [heading, "ν"][:width])]
    return Grid(file_stem(f"budget {title}"), title, header, body + sums, " ".join(notes), len(sums))


def budget_columns(unit: str, u_c: float) -> list[Column]:
    return [
        ("Component", "name"),
        ("Type", "type"),
        ("Value", "value"),
        ("Distribution", "distribution"),
        ("Divisor", "divisor", 3),
        ("Sensitivity", lambda part: like(part["sensitivity"], abs(part["sensitivity"] or 0), digits=3)),
        (f"u / {unit}", lambda part: like(part["u"], u_c or part["u"], digits=3)),
        ("ν", lambda part: dof_value(part["dof"])),
        ("Share / %", lambda part: 100 * part["share"], 1),
    ]


def budget_rows(budget: Budget) -> list[dict[str, object]]:
    return [
        {**part.model_dump(), "effect": "random" if part.is_random else "systematic", "share": share}
        for part, share in zip(budget.components, budget.shares, strict=True)
    ]


def _components(sheet: Sheet) -> Grid:
    rows = [
        {**row, "budget": each.title, "origin": source}
        for each in sheet.budgets
        for row, source in zip(budget_rows(each.budget), _sources(each), strict=True)
    ]
    unit = sheet.budgets[0].unit if sheet.budgets else ""
    columns: list[Column] = [("Budget", "budget"), *budget_columns(unit, 0), ("Effect", "effect"), ("From", "origin")]
    return replace(grid("components", "Every component of every budget", rows, columns), printed=False)


def corrections_grid(sheet: Sheet) -> Grid:
    columns: list[Column] = [
        ("Stage", "stage"),
        ("SPRT", "thermometer"),
        ("Cell", lambda each: sheet.cell_title(each.cell)),
        ("Depth / mm", "depth_mm", 0),
        ("Head / mK", "head_mk", 3),
        ("u / mK", "u_head_mk", 3),
        ("p / kPa", "pressure_kpa", 1),
        ("Pressure / mK", lambda each: None if each.pressure_kpa is None else each.pressure_mk, 3),
        ("u / mK", "u_pressure_mk", 3),
        ("Isotopes / mK", lambda each: each.isotopes_mk or None, 3),
        ("Assigned / mK", lambda each: each.assigned_mk or None, 3),
    ]
    note = "Each correction is added to the reading. The depth is that of the sensor's midpoint."
    return grid("corrections", "Corrections", sheet.corrections, columns, note)


def immersion_chart(title: str, profiles: Mapping[str, Sequence[Any]]) -> Chart:
    traces = [
        Trace(name, [row.height_mm for row in rows], [row.measured_mk for row in rows], "points")
        for name, rows in profiles.items()
    ]
    line = sorted((row.height_mm, row.theory_mk) for row in next(iter(profiles.values())))
    traces.append(Trace("theory", [x for x, _ in line], [y for _, y in line], "guide"))
    return Chart(file_stem(title), title, "Height above the bottom / mm", "ΔT / mK", traces)


def immersion_section(sheet: Sheet) -> Section:
    rows = [{**p.model_dump(), **row.model_dump()} for p in sheet.immersions for row in p.rows]
    columns: list[Column] = [
        ("Stage", "stage"),
        ("SPRT", "thermometer"),
        ("Cell", lambda row: sheet.cell_title(row["cell"])),
        ("Height / mm", "height_mm", 0),
        ("Sensor depth / mm", "depth_mm", 0),
        ("R(0 mA) / Ω", lambda row: like(row["r_ohm"], row["r_ohm"], digits=9)),
        ("Measured / mK", "measured_mk", 3),
        ("Theory / mK", "theory_mk", 3),
        ("Departure / mK", "departure_mk", 3),
    ]
    charts = [
        immersion_chart(
            f"Immersion in the {sheet.cell_title(cell)}",
            {f"{p.thermometer}, {p.stage}" if p.stage else p.thermometer: p.rows for p in own},
        )
        for cell, own in grouped(sheet.immersions, lambda p: p.cell).items()
    ]
    note = "R is as read. Where a profile returns to its first height, the drift found there is taken out of the rest."
    return Section("Immersion", [*charts, grid("immersion", "Immersion profiles", rows, columns, note)])


def _curve_chart(sheet: Sheet, curves: list[Curve]) -> Chart:
    first, span = curves[0], max(4 * max(each.range_mk for each in curves), 0.3)
    title = (
        f"{'Melting' if first.melt else 'Freezing'} curve{'s' * (len(curves) > 1)} "
        f"of the {sheet.cell_title(first.cell)}"
    )
    traces = [Trace(f"run {each.run}", each.time_h, each.mk) for each in curves]
    labels = ("Time on the plateau / h", "T − T(maximum) / mK")
    return Chart(file_stem(title), title, *labels, traces, y_range=(-span, span / 2))


def plateau_section(sheet: Sheet) -> Section:
    columns: list[Column] = [
        ("Run", "run"),
        ("Cell", lambda each: sheet.cell_title(each.cell)),
        ("Curve", lambda each: ("whole " if each.whole else "start of ") + ("melt" if each.melt else "freeze")),
        ("Duration / h", "duration_h", 1),
        ("At 40 % / mK", "at_40_mk", 3),
        ("At 60 % / mK", "at_60_mk", 3),
        ("Slope / (mK/h)", "slope_mk_per_h", 3),
        ("Range / mK", "range_mk", 3),
    ]
    charts = [
        _curve_chart(sheet, curves) for curves in grouped(sheet.curves, lambda each: (each.cell, each.melt)).values()
    ]
    return Section(
        "Plateaus", [*charts, grid("plateaus", "Plateaus", sheet.curves, columns, "Levels are from the maximum.")]
    )


def described(name: str, title: str, things: Sequence[Equipment]) -> Grid:
    rows: list[list[Value]] = [
        [None if index else thing.title, detail.label, detail.value]
        for thing in things
        for index, detail in enumerate(thing.details)
    ]
    return Grid(name, title, ["Subject", "Item", "Value"], rows)


def _remarks(sheet: Sheet) -> list[Part]:
    rows: list[list[Value]] = [["variant", "settings", variant] for variant in sheet.variants]
    rows += [
        ["deviation", each.rule, f"{each.message} Reason: {each.reason}"] for each in sheet.breaches if each.reason
    ]
    rows += [[each.kind, each.subject, each.text] for each in sheet.remarks]
    rows += [["warning", each.code, each.message] for each in sheet.findings if each.severity == "warning"]
    open_points = [*(breach.message for breach in sheet.unexcused()), *sheet.missing]
    lacking = Grid("open-points", "What this draft lacks", ["Open point"], [[point] for point in open_points])
    remarks = Grid("remarks", "Deviations, exclusions and remarks", ["Kind", "Subject", "Remark"], rows)
    return [lacking, remarks if rows else "No deviation from the protocol, and no excluded data."]


def framed(sheet: Sheet, title: str, own: Sequence[Section]) -> Document:
    """A protocol's own sections, between those that every sheet has."""
    about: list[tuple[str, Value]] = [
        ("Laboratory", f"{sheet.lab} ({sheet.acronym})"),
        ("Contact", sheet.contact),
        ("Pilot laboratory", sheet.pilot),
        ("Imported" if sheet.imported else "Measured", f"{sheet.first_date} to {sheet.last_date}"),
        ("Source", "Results imported from other software" if sheet.imported else None),
    ]
    equation = Grid("equation", "Measurement equation", ["Step"], [[line] for line in sheet.equation])
    sections = [
        Section("Summary", [facts("summary", "Submission", about), results_grid(sheet), equation]),
        *own,
        Section("Remarks", _remarks(sheet)),
        Section("Components", [_components(sheet)]),
    ]
    return Document(title, sheet.lab, sections, sheet.marks)
