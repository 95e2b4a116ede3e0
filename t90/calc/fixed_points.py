"""W, cell differences and immersion profiles."""

from pathlib import Path

from analysis.cells import cell_difference_mk
from analysis.checks.cells import check_pairs
from analysis.checks.w import check_w
from analysis.grouping import grouped
from analysis.immersion import immersion_profile
from analysis.its90 import POINTS
from analysis.statistics import mean
from schemas.errors import Refusal
from schemas.findings import warning
from schemas.points import point_name
from schemas.tables.reading import read_table
from schemas.tables.results import read_cell_pairs, read_w
from submit.document import Chart, Trace
from submit.labels import keyed_grid
from submit.sheets.layout import immersion_chart
from t90.calc import Answer, about
from t90.summary import tables

_FEW_MM = 30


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
    point, table = point_name(point), read_table(path, ["r_ohm"], ["height_mm", "immersion_mm"])
    column = table.one_of("height_mm", "immersion_mm")
    heights = [row.value(column) for row in table]
    if column not in table.units and table.heading_of(column) != column and max(heights) < _FEW_MM:
        message = f"'{table.heading_of(column)}' names no unit, and is taken to be in mm, which makes it very short."
        table.note(warning("unit-assumed", message, advice="If it is in cm, add --unit cm."))
    if column == "immersion_mm":
        heights = [max(heights) - depth for depth in heights]
    with about(path):
        found = immersion_profile(point, heights, [row.value("r_ohm", positive=True) for row in table])
    chart = immersion_chart(f"Immersion at {point}", {"measured": found.heights})
    return Answer(found.model_dump(), tables(f"Immersion at {point}", found.model_dump()), table.unread(), [chart])
