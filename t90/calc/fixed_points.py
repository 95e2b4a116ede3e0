"""W, cell differences, immersion profiles and plateaus."""

from pathlib import Path
from typing import Any

import numpy as np

from analysis.cells import cell_difference_mk
from analysis.checks.cells import check_pairs
from analysis.checks.w import check_w
from analysis.corrections import ohm_per_mk
from analysis.grouping import grouped
from analysis.immersion import immersion_profile
from analysis.its90 import POINTS
from analysis.plateau import find_plateau, thin
from analysis.statistics import mean
from schemas.errors import Refusal
from schemas.findings import warning
from schemas.points import point_name
from schemas.records import OVERLOAD
from schemas.tables.results import read_cell_pairs, read_w
from schemas.tables.table import LOG_LIMITS, read_table
from schemas.tables.times import read_times
from submit.document import Chart, Trace
from submit.labels import keyed_grid
from submit.sheets.layout import immersion_chart
from t90.calc import Answer, about
from t90.summary import tables

_TIME_UNITS = {"time_s": 1, "time_min": 60, "time_h": 3600}


def w(path: Path, industrial: bool) -> Answer:
    table, rows = read_w(path)
    groups, findings = check_w(rows, industrial)
    findings += table.unread()
    traces = [
        Trace(
            f"{name}, {point}",
            [row.row for row in own],
            [POINTS[point].mk(row.w.value - own[0].w.value) for row in own],
            "points",
        )
        for (name, point), own in grouped(rows, lambda row: (row.thermometer, row.point)).items()
    ]
    chart = Chart("w", path.name, "Row", "W minus the first of its kind / mK", traces, wide=True)
    return Answer(
        {"groups": groups},
        [keyed_grid("groups", "Mean W", [group.model_dump() for group in groups])],
        findings,
        [chart],
    )


def cells(
    path: Path, point: str, reference: str | None, transfer_mm: float | None, reference_mm: float | None
) -> Answer:
    if (transfer_mm is None) != (reference_mm is None):
        raise Refusal("--depth-transfer and --depth-reference go together. Give both or neither.")
    point, deeper, (table, pairs) = (
        point_name(point),
        (transfer_mm or 0) - (reference_mm or 0),
        read_cell_pairs(path, reference),
    )
    dt = [cell_difference_mk(point, pair.transfer_ohm, pair.reference_ohm, pair.r_tpw_ohm, deeper) for pair in pairs]
    findings = check_pairs(point, pairs) + table.unread()
    rows = [
        {
            "row": p.row,
            "thermometer": p.thermometer,
            "reference_ohm": p.reference_ohm,
            "transfer_ohm": p.transfer_ohm,
            "dt_mk": mk,
        }
        for p, mk in zip(pairs, dt, strict=True)
    ]
    data = {"pairs": rows, "n": len(dt), "dt_mk": mean(dt).value, "u_mk": mean(dt).u if len(dt) > 1 else None}
    title = "Transfer − reference, " + ("not corrected for head" if transfer_mm is None else "corrected for head")
    traces = [
        Trace(str(name), [row["row"] for row in own], [row["dt_mk"] for row in own], "points")
        for name, own in grouped(rows, lambda row: row["thermometer"]).items()
    ]
    return Answer(data, tables(title, data), findings, [Chart("cells", title, "Row", "ΔT / mK", traces, wide=True)])


def immersion(path: Path, point: str) -> Answer:
    point, table = point_name(point), read_table(path, ["r_ohm"], ["height_mm", "height_cm"])
    column = table.one_of("height_mm", "height_cm")
    heights = [row.value(column) * (10 if column == "height_cm" else 1) for row in table]
    with about(path):
        found = immersion_profile(point, heights, [row.value("r_ohm", positive=True) for row in table])
    chart = immersion_chart(f"Immersion at {point}", {"measured": found.heights})
    return Answer(found.model_dump(), tables(f"Immersion at {point}", found.model_dump()), table.unread(), [chart])


def plateau(path: Path, point: str | None, melt: bool | None, day_first: bool | None) -> Answer:
    columns = [*_TIME_UNITS, "time", "r_ohm", "t_c", "dt_mk", "value", "status", "quantity"]
    table = read_table(path, [], columns, limits=LOG_LIMITS)
    clock, column = table.one_of(*_TIME_UNITS, "time"), table.one_of("r_ohm", "t_c", "dt_mk", "value")
    kinds = ("ratio", "ohm", "")  # an export also holds the room's readings
    table.rows = [row for row in table if row.text("status").lower() in ("", "ok") and row.text("quantity") in kinds]
    flagged = [row.number for row in table if not row.text(column) or abs(row.reading(column)) >= OVERLOAD]
    table.rows = [row for row in table if row.text(column) and abs(row.reading(column)) < OVERLOAD]
    if not table.rows:
        raise table.refusal("it has no good reading.")
    if clock == "time":
        order: Any = None if day_first is None else "day-first" if day_first else "month-first"
        time_s = np.array([time.timestamp() for time in read_times(table, clock, order)])
    else:
        time_s = np.array([row.value(clock) * _TIME_UNITS[clock] for row in table])
    for back in np.flatnonzero(np.diff(time_s) < 0)[:1]:
        raise table.rows[back + 1].refusal("the time goes backward here. Sort the rows, or split the file.")
    values = np.array([row.value(column, positive=column in ("r_ohm", "value")) for row in table])
    if column in ("r_ohm", "value") and not point:
        raise table.refusal("resistances need --point to become temperatures, as in --point Al.")
    level = 0 if column == "dt_mk" else float(np.median(values))
    mk = (values - level) / ({"t_c": 1e-3, "dt_mk": 1}.get(column) or ohm_per_mk(point_name(point or ""), level))
    time_s -= time_s[0] if clock == "time" else 0
    with about(path):
        found = find_plateau(time_s, mk, melt)
    findings = (
        [warning("overload", f"{len(flagged)} blanks and overloads are left out.", flagged[0])] if flagged else []
    )
    findings += [warning("incomplete", "The log ends on the plateau, so its end is not known.")] * (not found.complete)
    kept, span, top = thin(mk, 4000), max(4 * found.range_mk, 0.3), found.maximum_mk
    ends = Trace("start and end", [found.start_s / 3600, found.end_s / 3600], [top, top], "guide")
    traces = [Trace("readings", time_s[kept] / 3600, mk[kept]), ends]
    chart = Chart("plateau", path.name, "Time / h", "ΔT / mK", traces, (top - span, top + span / 2), wide=True)
    data = {**found.model_dump(), f"level_{column.rpartition('_')[2]}": level} if level else found.model_dump()
    title = ("Melt" if found.melt else "Freeze") + ", in mK from the median reading" * bool(level)
    return Answer(data, tables(title, data), findings, [chart])
