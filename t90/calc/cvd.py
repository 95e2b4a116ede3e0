"""The Callendar-Van Dusen curve of an industrial thermometer."""

from dataclasses import asdict, replace
from pathlib import Path
from statistics import fmean, median

from analysis.checks.iprt import check_sheet
from analysis.cvd import Cvd, at_zero, fit_cvd, fit_r0
from schemas.findings import warning
from schemas.tables.numbers import Printed
from schemas.tables.reading import choose_value
from schemas.tables.results import BathRow, bath_row, read_bath_table
from submit.document import Chart, Trace
from submit.labels import keyed_grid
from t90.calc import Answer, about
from t90.calc.calibration import certificate_lines


def _r0_without_ice(rows: list[BathRow]) -> float | None:
    if implied := [row.r.value / row.w.value for row in rows if row.r and row.w]:
        return median(implied)
    read = {row.row: (row.t_c, row.r.value) for row in rows if row.r}
    return fit_r0(*zip(*read.values(), strict=True)) if read else None


def _residual_mk(curve: Cvd, t_c: float, w: float) -> float:
    return 1e3 * float((w - curve.w(t_c)) / curve.slope(t_c))


def cvd(path: Path) -> Answer:
    """Each W is to the one R(0 °C) that is printed with the curve.

    A W that the sheet prints is fitted as it stands, and the row's resistance then gets a residual of its own.
    """
    table = read_bath_table(path)
    for column in ("lab", "loop", "stage", "thermometer"):
        if len(values := dict.fromkeys(row.text(column) for row in table)) > 1:
            raise table.refusal(
                f"it holds more than one {column}. {choose_value(table, table.columns[column], values)}"
            )
    read, findings = [bath_row(row) for row in table], table.unread()
    ice = {row: row.r.value for row in read if row.is_zero and row.r}
    with about(path):
        r0_ohm = fmean(at_zero(r_ohm, row.t_c) for row, r_ohm in ice.items()) if ice else _r0_without_ice(read)
        if r0_ohm and not ice:
            read = [replace(row, w=Printed(row.r.value / r0_ohm)) if row.r and not row.w else row for row in read]
            findings.append(warning("no-ice-point", "There is no ice point, so R(0 °C) comes from the other rows."))
        checked = check_sheet(read)
        as_read = [row.r.value / r0_ohm if row.r and r0_ohm else None for row in checked.rows]
        w = [row.w.value if row.w else ratio or 0 for row, ratio in zip(checked.rows, as_read, strict=True)]
        curve = fit_cvd([row.t_c for row in checked.rows], w)
    rows = [
        {
            "row": row.row,
            "nominal_c": row.nominal_c,
            "t_c": row.t_c,
            "w": fitted,
            "w_nominal": curve.to_nominal(fitted, row.t_c, row.nominal_c),
            "residual_mk": _residual_mk(curve, row.t_c, fitted),
            "r_residual_mk": _residual_mk(curve, row.t_c, ratio) if ratio and ratio != fitted else None,
            "shape_mk": shape,
        }
        for row, fitted, ratio, shape in zip(checked.rows, w, as_read, checked.shape_mk, strict=True)
    ]
    ice_rows = [
        {"row": row.row, "t_c": row.t_c, "r_ohm": r, "residual_mk": _residual_mk(curve, row.t_c, r / (r0_ohm or r))}
        for row, r in ice.items()
    ]
    named = ({"r0_ohm": r0_ohm} if r0_ohm else {}) | asdict(curve)
    traces = [
        Trace(label, [row["t_c"] for row in rows], [row[key] for row in rows], "points")
        for label, key in (("from the shape of platinum", "shape_mk"), ("from Callendar-Van Dusen", "residual_mk"))
    ]
    return Answer(
        {**named, "rows": rows, "ice_points": ice_rows},
        [
            keyed_grid("rows", "Each point", rows, 1),
            keyed_grid("ice", "Ice points", ice_rows, 1),
            certificate_lines(named),
        ],
        checked.findings + findings,
        [Chart("cvd", path.name, "t / °C", "Residual / mK", traces, band=15, wide=True)],
    )
