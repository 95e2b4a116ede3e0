"""CCT-K5."""

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from analysis.grouping import grouped
from analysis.its90 import POINTS
from analysis.runs.fixed_point import resistance
from analysis.runs.lamp import burning_h, radiance_profile
from analysis.runs.quantities import average, temperatures
from analysis.statistics import coverage
from schemas.bench import Bench
from schemas.findings import warning
from schemas.records import Setup
from schemas.sheets import cct_k5 as k5
from schemas.sheets.common import Result
from schemas.tables.results import read_lamp_table
from submit.document import Chart, Column, Grid, Section, Trace, Value, facts, file_stem, fixed, grid, like
from submit.sheets import layout as common
from submit.sheets.descriptions import add_form, describe
from submit.sheets.draft import Draft
from submit.sheets.form import Form
from submit.sheets.imports import Imported, own_rows
from submit.sheets.lamp_tables import LampTables

TITLE = "CCT-K5: radiance temperatures of tungsten strip lamps"
_EQUATION = [
    "ratio = ε·(S_lamp − S_dark)/(S_ref − S_dark)/gain ratio",
    "ratio = [exp(c₂/λT_ref) − 1]/[exp(c₂/λT) − 1], corrected for size of source, non-linearity and humidity",
    "t = t(Table A) + (dT/dλ)·(λ_ref − λ) + (dT/dT_base)·(20 °C − T_base) + (dT/dI)·(I_prescribed − I_set)",
    "The result is the mean of the series",
]
Finals = list[tuple[k5.Final, float, float | None]]  # each with its coverage factor and degrees of freedom


def _finals(tables: LampTables, rows: list[k5.Measurement], drift_k: float | None) -> Finals:
    finals = []
    for current, nominal in tables.draft.bench.lamp_points(tables.lamp):
        if same := [row for row in rows if row.current_a == current]:
            lamp, nm = same[0].lamp, tables.reference_nm
            budget = tables.budget(f"{lamp} at {nm:g} nm, {nominal:g} °C", same, nominal, drift_k).budget
            place = {"lamp": lamp, "reference_nm": nm, "nominal_c": nominal, "current_a": current}
            value = {"t_c": fmean(row.t_c for row in same), "u_k": budget.u_c, "series": len(same)}
            finals.append((k5.Final.model_validate(place | value), budget.k, budget.dof))
    return finals


def _at_fixed_point(tables: LampTables, rows: list[k5.Measurement]) -> k5.FixedPointCurrent:
    """The current at which the lamp, at the pyrometer's wavelength, matches the blackbody."""
    t_c = POINTS[tables.draft.bench.pyrometer(tables.pyrometer).blackbody].t_c
    near = min(rows, key=lambda row: abs(row.t_dry_c - t_c)).current_a
    same = [row for row in rows if row.current_a == near]
    slope = same[0].k_per_a or float("inf")
    current = fmean(row.current_set_a + (t_c - row.t_dry_c - row.base_k) / slope for row in same)
    without = current + fmean(row.t_size_of_source_c - row.t_measured_c for row in same) / slope
    return k5.FixedPointCurrent(
        reference_nm=tables.reference_nm, t_c=t_c, current_a=current, current_without_size_of_source_a=without
    )


def _lamp(draft: Draft[k5.Settings], name: str, measurements: list[k5.Measurement], finals: Finals) -> k5.LampRecord:
    entry, serial, changes, currents = draft.bench.lamp(name), draft.bench.lamp_serial(name), {}, []
    for pyrometer in draft.settings.pyrometers or []:
        tables = LampTables(draft, name, pyrometer)
        measurements += (rows := tables.measurements())
        if (change := tables.restabilization_k(rows)) is not None:
            changes[f"{tables.reference_nm:g} nm"] = change
            if abs(change) > k5.RESTABILIZATION_K[tables.reference_nm]:
                message = f"{serial} changed by {change:+.2f} K at {tables.reference_nm:g} nm when it was restabilized."
                draft.note(warning("restabilization", message))
        finals += _finals(tables, rows, change)
        currents += [_at_fixed_point(tables, rows)] if rows else []
    cold = [
        k5.ColdResistance(
            when=run.setup.purpose or "", r_ohm=found.r_ohm, base_c=average(temperatures(run, entry.base_from)[1])
        )
        for run in draft.runs("zero-power", lamp=name)
        if (found := draft.reduce(run, resistance))
    ]
    scans = [
        k5.Scan(axis=run.setup.purpose or "", positions=run.setup.positions, relative=relative)
        for run in draft.runs("profile", lamp=name)
        if (relative := draft.reduce(run, radiance_profile))
    ]
    base = np.concatenate([[], *(temperatures(run, entry.base_from)[1] for run in draft.runs("lamp", lamp=name))])
    return k5.LampRecord(
        lamp=serial,
        currents_a=[current for current, _ in draft.bench.lamp_points(name)],
        cold=cold,
        scans=scans,
        restabilization_k=changes,
        fixed_point_currents=currents,
        burning_h=entry.burnt_h + burning_h(draft.context.events, serial),
        base_c=average(base),
        base_range_k=float(np.ptp(base)) if len(base) else None,
    )


def _ambient(draft: Draft[k5.Settings]) -> list[k5.Span]:
    spans, forms = [], draft.bench.sheet
    for quantity, label, middle, half in (
        ("celsius", "Temperature / °C", forms.ambient_c, forms.ambient_range_k),
        ("percent_rh", "Relative humidity / %", forms.humidity_percent, forms.humidity_range_percent),
    ):
        values = draft.room(quantity)
        if len(values):
            spans.append(k5.Span(quantity=label, mean=values.mean(), least=values.min(), most=values.max()))
        elif middle is not None and half is not None:
            spans.append(k5.Span(quantity=label, mean=middle, least=middle - half, most=middle + half))
    if len(spans) < 2:
        add_form(draft, "Room", "sheet", "ambient_c ambient_range_k humidity_percent humidity_range_percent")
    return spans


def build(draft: Draft[k5.Settings]) -> dict[str, Any]:
    settings, measurements, finals = draft.settings, list[k5.Measurement](), Finals()
    names = [] if draft.only_imported else settings.lamps or []
    lamps = [_lamp(draft, name, measurements, finals) for name in names]
    k = draft.bench.sheet.coverage_factor or 2.0
    finals += [(k5.Final.model_validate(record.setup.result), k, None) for record in draft.runs("result")]
    pyrometers: list[str | None] = [*(settings.pyrometers or [])] or [None]
    optical = "wavelength_nm half_width_nm f_number distance_mm target_mm size_of_source reference_diameter_mm?"
    describe(draft, "Pyrometer", "pyrometers", pyrometers, f"maker? {optical} blackbody emissivity reference_lamp?")
    describe(draft, "Lamp", "lamps", names, "serial? max_current_a effective_diameter_mm base_slopes")
    add_form(draft, "Receipt form", "sheet.receipt", "date damaged description?")
    add_form(draft, "Description", "sheet", "equipment procedure remarks?")
    if draft.only_imported:
        draft.missing.append("Imported results have no Tables A and B, cold resistances, profiles or budgets.")
    results = [
        Result(
            name=f"{final.lamp} at {final.current_a:.3f} A, {final.reference_nm:g} nm",
            quantity="radiance temperature",
            unit="°C",
            value=final.t_c,
            expanded=final.u_k and k * final.u_k,
            expanded_mk=final.u_k and 1e3 * k * final.u_k,
            k=k,
            coverage=coverage(k, dof),
            artefact=final.lamp,
            nominal_c=final.nominal_c,
            wavelength_nm=final.reference_nm,
        )
        for final, k, dof in finals
    ]
    return {
        "results": results,
        "equation": _EQUATION,
        "wavelengths_nm": [draft.bench.pyrometer(name).reference_nm for name in pyrometers if name],
        "lamps": lamps,
        "measurements": measurements,
        "finals": [final for final, _, _ in finals],
        "ambient": _ambient(draft),
    }


TABLE_A: list[Column] = [
    ("Series", "series"),
    ("I / A", "current_a", 3),
    ("I set / A", "current_set_a", 4),
    ("I − I set / mA", lambda row: row["current_a"] and 1e3 * (row["current_a"] - row["current_set_a"]), 1),
    ("Signal ratio", lambda row: like(row["ratio"], row["ratio"], digits=6)),
    ("t measured / °C", "t_measured_c", 3),
    ("t, size of source / °C", "t_size_of_source_c", 3),
    ("t, linearity / °C", "t_linear_c", 3),
    (
        "t, dry air / °C",
        lambda row: (
            row["t_dry_c"]
            if (row["reference_nm"] == 950 and row["dried"]) or row["t_dry_c"] != row["t_linear_c"]
            else None
        ),
        3,
    ),
]
TABLE_B: list[Column] = [
    ("Series", "series"),
    ("I / A", "current_a", 3),
    ("λ / nm", "wavelength_nm", 2),
    ("dT/dλ / (K/nm)", "k_per_nm", 4),
    ("ΔT(λ) / K", "wavelength_k", 3),
    ("t(λ) / °C", lambda row: row["t_dry_c"] + row["wavelength_k"], 3),
    ("Base / °C", "base_c", 2),
    ("dT/dTb / (K/K)", "k_per_k", 3),
    ("ΔT(base) / K", "base_k", 3),
    ("t(λ, base) / °C", lambda row: row["t_dry_c"] + row["wavelength_k"] + row["base_k"], 3),
    ("dT/dI / (K/A)", "k_per_a", 1),
    ("ΔT(I) / K", "current_k", 3),
    ("t / °C", "t_c", 3),
]
_FINAL: list[Column] = [
    ("Lamp", "lamp"),
    ("λ / nm", "reference_nm", 0),
    ("Nominal / °C", "nominal_c"),
    ("I / A", "current_a", 3),
    ("t / °C", lambda row: like(row.t_c, row.u_k)),
    ("u(t) / K", lambda row: like(row.u_k, row.u_k)),
]


def _lamp_parts(lamp: k5.LampRecord) -> list[Grid | Chart]:
    about: list[tuple[str, Value]] = []
    for cold in lamp.cold:
        about += [(f"Cold resistance at {cold.when} / mΩ", fixed(1e3 * cold.r_ohm, 4))]
        about += [(f"Base temperature at {cold.when} / °C", fixed(cold.base_c, 2))]
    about += [(f"Change on restabilizing, {nm} / K", fixed(k, 3)) for nm, k in lamp.restabilization_k.items()]
    for each in lamp.fixed_point_currents:
        where = f"Current at {each.t_c:.2f} °C, near {each.reference_nm:g} nm"
        about += [(f"{where} / A", fixed(each.current_a, 4))]
        about += [
            (f"{where}, without the size-of-source correction / A", fixed(each.current_without_size_of_source_a, 4))
        ]
    about += [("Burning time / h", fixed(lamp.burning_h, 1)), ("Base temperature / °C", fixed(lamp.base_c, 2))]
    about += [("Range of the base temperature / K", fixed(lamp.base_range_k, 2))]
    charts = [
        Chart(
            file_stem(f"{lamp.lamp} {scan.axis}"),
            f"{scan.axis.capitalize()} profile of {lamp.lamp}",
            "Angle / °" if scan.axis == "angular" else "Position / mm",
            "Signal below the maximum / %",
            [Trace("", scan.positions, [100 * (each - 1) for each in scan.relative], "both")],
        )
        for scan in lamp.scans
    ]
    return [facts(file_stem(f"lamp {lamp.lamp}"), f"Lamp {lamp.lamp}", about), *charts]


def layout(sheet: k5.Sheet) -> list[Section]:
    groups = grouped(sheet.measurements, lambda row: f"{row.lamp} at {row.reference_nm:g} nm")
    budgets = []
    for label in groups:
        own = [each for each in sheet.budgets if each.title.rpartition(", ")[0] == label]
        budgets.append(common.side_by_side(label, own, [each.title.rpartition(", ")[2] for each in own]))
    room: list[Column] = [("Quantity", "quantity"), ("Mean", "mean", 1), ("Least", "least", 1), ("Most", "most", 1)]
    return [
        *(
            Section(
                title,
                [
                    grid(file_stem(f"{title} {label}"), f"{title}: {label}", map(dict, rows), columns)
                    for label, rows in groups.items()
                ],
            )
            for title, columns in (("Table A", TABLE_A), ("Table B", TABLE_B))
        ),
        Section("Final", [grid("final", "Radiance temperatures at the reference conditions", sheet.finals, _FINAL)]),
        Section(
            "Lamps",
            [
                *(part for lamp in sheet.lamps for part in _lamp_parts(lamp)),
                grid("ambient", "Room", sheet.ambient, room),
            ],
        ),
        Section("Uncertainty", budgets),
        Section("Equipment", [common.described("instruments", "Equipment and forms", sheet.equipment + sheet.forms)]),
    ]


def read_results(path: Path, bench: Bench, where: Mapping[str, str], _settings: object) -> Imported:
    table, setups = read_lamp_table(path), []
    for row in own_rows(table, bench, where, alike=("visit",)):
        result: dict[str, float | str | None] = {
            "lamp": row.name("lamp"),
            "reference_nm": row.optional("wavelength_nm") or 650.0,
            "nominal_c": row.value("nominal_c"),
            "current_a": row.value("current_a", positive=True),
            "t_c": row.value("t_c"),
            "u_k": row.optional("u_c", positive=True),
            "series": 1,
        }
        setups.append(Setup(kind="result", nominal_c=row.value("nominal_c"), result=result))
    return Imported(table, setups, [])


FORM = Form(TITLE, k5.Settings, k5.Sheet, build, layout, read_results, telling_columns=("lamp", "nominal_c", "t_c"))
