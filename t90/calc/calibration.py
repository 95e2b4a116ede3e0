"""A thermometer's coefficients, and converting with them."""

from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from analysis import subranges
from analysis.between_points import between_points
from analysis.checks.typed_in import check_calibration, doubt_the_rounding, purity
from analysis.checks.w import impossible_w
from analysis.convert import beyond_range_k, resistance_ohm, temperature_c
from analysis.grouping import grouped
from analysis.its90 import POINTS, TPW_K, ZERO_C_K, reference_slope, reference_w
from schemas.certificate import SUBRANGES, Certificate
from schemas.findings import as_warning, error, warning
from schemas.limits import Limits
from schemas.points import point_name
from schemas.tables.grid import LOG_LIMITS
from schemas.tables.marks import doubt_the_order
from schemas.tables.numbers import Printed
from schemas.tables.reading import read_table
from schemas.tables.table import Row
from schemas.text import counted
from schemas.toml_file import load
from submit.document import Chart, Trace, grid
from submit.labels import keyed_grid
from t90.calc import Answer, about

_MOST_PRINTED, _LARGE_RESIDUAL_MK = 2000, 10
_SPRT_PURITY = 0.999  # an industrial thermometer has 0.98, and follows no SPRT's curve
_PARTS = {
    "total_mk": "total",
    "u_mk": "from the fixed points",
    "inconsistency_mk": "sub-range inconsistency",
    "non_uniqueness_mk": "non-uniqueness",
}


def certificate_lines(values: dict[str, float]) -> str:
    """As a certificate's file takes them."""
    return "".join(f"{name} = {value:{'.8f' if name.endswith('ohm') else '.8e'}}\n" for name, value in values.items())


def _temperature(row: Row) -> tuple[str | None, float]:
    """The fixed point, if it is one, and T90 in kelvin. A t_c beside a point is its real temperature."""
    t_c = row.optional("t_c")
    point = row.parse("point", point_name) if row.text("point") or t_c is None else None
    t_k = POINTS[point or ""].t_k if t_c is None else t_c + ZERO_C_K
    if not 13 < t_k < 1240 or (point and abs(t_k - POINTS[point].t_k) > 5):
        raise row.refusal(f"{t_k - ZERO_C_K:g} °C is not a temperature of {point or 'an SPRT'}. Correct it.")
    doubt_the_rounding(row)
    return point or next((name for name, each in POINTS.items() if abs(each.t_k - t_k) < 1e-6), None), t_k


def coefficients(path: Path, subrange: int, least_squares: bool) -> Answer:
    (low, high), table = subranges.limits_k(subrange), read_table(path, ["r_ohm"], ["point", "t_c", "u_mk"])
    table.one_of("point", "t_c")
    doubt_the_order(table)
    read = [(row, *_temperature(row), row.value("r_ohm", positive=True)) for row in table]
    if not (
        water := {
            row.number: r / float(reference_w(t_k)) if abs(t_k - TPW_K) > 1e-6 else r
            for row, point, t_k, r in read
            if point == "TPW"
        }
    ):
        raise table.refusal("it has no TPW row. Add R(TPW), as the point TPW or at a t_c of 0.01.")
    rows: list[dict[str, Any]] = []
    for row, point, t_k, r in read:
        if point != "TPW":  # W takes the TPW that follows it, or else the last one
            r_tpw = next((ohm for number, ohm in water.items() if number > row.number), [*water.values()][-1])
            rows.append({"row": row.number, "point": point, "t_c": t_k - ZERO_C_K, "w": r / r_tpw})
    t, w = np.array([row["t_c"] + ZERO_C_K for row in rows]), np.array([row["w"] for row in rows])
    used = subranges.defining_rows(subrange, list(t), least_squares)
    with about(path), np.errstate(all="ignore"):
        deviation = subranges.fit_deviation(subrange, t[used], w[used])
        residuals = 1e3 * (deviation.wr(w) - reference_w(t)) / reference_slope(t)
    nominal = [row for row in rows if row["point"] and abs(row["t_c"] - POINTS[row["point"]].t_c) < 1e-6]
    findings = [
        found for row in nominal for found in impossible_w(row["point"], Printed(row["w"]), row["row"], industrial=True)
    ]
    means = {point: fmean(row["w"] for row in own) for point, own in grouped(nominal, lambda row: row["point"]).items()}
    findings += subranges.acceptance(means)
    if any(purity(point, value) > _SPRT_PURITY for point, value in means.items()):
        slips = check_calibration(means, list(water.values()), Limits(least_purity=_SPRT_PURITY / 2))
        findings += map(as_warning, slips)
    for index, each in enumerate(rows):
        each |= {
            "fitted": index in used,
            "residual_mk": float(residuals[index]) if low - 5 <= t[index] <= high + 5 else None,
        }
    findings += table.unread() + [
        warning(
            "residual",
            f"This point is {row['residual_mk']:+.1f} mK from the fit. Check it, and those fitted.",
            row["row"],
        )
        for row in rows
        if abs(row["residual_mk"] or 0) > _LARGE_RESIDUAL_MK
    ]
    if lacking := [
        name for name in SUBRANGES[subrange][2] if not np.any(np.abs(t[used] - subranges.POINTS_K[name]) < 5)
    ]:
        findings.append(
            warning(
                "other-points",
                f"The ITS-90 defines sub-range {subrange} with {', '.join(lacking)}; other temperatures stand in.",
            )
        )
    data: dict[str, Any] = {
        "subrange": subrange,
        "r_tpw_ohm": [*water.values()][-1],
        "coefficients": deviation.named(),
        "rows": rows,
    }
    span = np.linspace(low, high, 201)
    departure = 1e3 * (deviation.w(span) - reference_w(span)) / reference_slope(span)
    charts = [
        Chart(
            "deviation",
            f"Sub-range {subrange}",
            "t / °C",
            "(W − Wr)/(dWr/dT) / mK",
            [Trace("", span - ZERO_C_K, departure)],
            wide=True,
        )
    ]
    parts: list[Any] = [
        keyed_grid("rows", "Each point", rows),
        certificate_lines({"r_tpw_ohm": data["r_tpw_ohm"], **deviation.named()}),
    ]
    if u_mk := {
        p: mk for row, p, _, _ in read if p in ("TPW", *SUBRANGES[subrange][2]) and (mk := row.optional("u_mk"))
    }:
        total = between_points(subrange, span - ZERO_C_K, u_mk)
        columns = {"t_c": span - ZERO_C_K, **total._asdict(), "total_mk": total.total_mk}
        data["uncertainty"] = [{key: values[at] for key, values in columns.items()} for at in range(0, len(span), 20)]
        parts.insert(1, keyed_grid("uncertainty", "Standard uncertainty between the points", data["uncertainty"]))
        traces = [Trace(words, columns["t_c"], columns[key]) for key, words in _PARTS.items()]
        charts.append(Chart("u", "Standard uncertainty between the points", "t / °C", "u / mK", traces, wide=True))
        if unstated := [name for name in SUBRANGES[subrange][2] if name not in u_mk]:
            findings.append(warning("no-u", f"The total lacks {', '.join(unstated)}, for which there is no u_mk."))
        if low < POINTS["Ne"].t_k:
            findings.append(warning("no-total", "Below the neon point, the total is only the propagated part."))
    return Answer(data, parts, findings, charts)


def convert(path: Path, certificate_path: Path) -> Answer:
    certificate, table = load(Certificate, certificate_path), read_table(path, [], ["r_ohm", "t_c"], limits=LOG_LIMITS)
    column = table.one_of("r_ohm", "t_c")
    for row in (row for row in table if not (row.text("r_ohm") or row.text("t_c"))):
        table.pass_over(row.number, "no reading")
    table.rows = [row for row in table if row.text("r_ohm") or row.text("t_c")] or table.rows
    given_r = np.array(
        [
            row.reading("r_ohm") if column == "r_ohm" and (row.text("r_ohm") or "t_c" not in table) else np.nan
            for row in table
        ]
    )
    given_t = np.array([row.value("t_c") if np.isnan(r) else np.nan for row, r in zip(table, given_r, strict=True)])
    from_r = ~np.isnan(given_r)
    t_c = np.where(from_r, temperature_c(certificate, given_r), given_t)
    r_ohm = np.where(from_r, given_r, resistance_ohm(certificate, given_t))
    numbers, beyond, lost = (
        np.array([row.number for row in table]),
        beyond_range_k(certificate, t_c),
        np.isnan(t_c + r_ohm),
    )
    findings = [
        error("off-scale", "This thermometer has no such resistance or temperature.", int(row))
        for row in numbers[lost][:50]
    ]
    if (outside := (beyond > 0) & ~lost).any():
        message = (
            f"t90 extrapolates for {counted(int(outside.sum()), 'row')}, "
            f"up to {beyond[outside].max():.3g} K outside what the certificate covers."
        )
        findings.append(warning("outside-range", message, int(numbers[outside][0])))
    rows = [
        {"row": n, "r_ohm": r, "t_c": t} for n, r, t in zip(numbers.tolist(), r_ohm.tolist(), t_c.tolist(), strict=True)
    ]
    note = f"The first {_MOST_PRINTED} of {len(rows)} rows; --json gives all." * (len(rows) > _MOST_PRINTED)
    shown = grid(
        "rows", path.name, rows[:_MOST_PRINTED], [("Row", "row"), ("R / Ω", "r_ohm", 7), ("t / °C", "t_c", 5)], note
    )
    return Answer(
        {"rows": rows},
        [shown],
        findings + (table.unread() if column == "t_c" else []),
        [Chart("convert", path.name, "Row", "t / °C", [Trace("", numbers, t_c)], wide=True)],
    )
