"""A lamp's Tables A and B."""

from pathlib import Path
from typing import Any

from analysis import radiance as planck
from analysis.grouping import grouped
from analysis.its90 import POINTS
from schemas.errors import Refusal
from schemas.findings import warning
from schemas.points import point_name
from schemas.sheets.cct_k5 import TableA
from schemas.tables.headers import SPELLINGS
from schemas.tables.reading import read_table
from schemas.tables.table import Row
from submit.document import Chart, Trace, grid
from submit.sheets.cct_k5 import TABLE_A, TABLE_B
from t90.calc import Answer

_FACTORS = ("size_of_source", "linearity", "humidity")
_NEAR_NM = 40


def _table_a(row: Row, wavelength_nm: float | None, reference_c: float, emissivity: float) -> TableA:
    nm = row.optional("wavelength_nm") or wavelength_nm
    if not nm or not 300 <= nm <= 3000:
        raise row.refusal("it needs a wavelength from 300 nm to 3000 nm. Give --wavelength, or a column wavelength_nm.")
    factors = [row.optional(name, positive=True) or 1 for name in _FACTORS]
    for name, factor in zip(_FACTORS, factors, strict=True):
        if not 0.5 < factor < 2:
            raise row.refusal("this is the factor that multiplies the ratio, near 1, such as 1.0004.", name)
    ratio = row.value("ratio", positive=True) * emissivity
    try:
        return planck.table_a(planck.Optics(nm, reference_c), ratio, *factors)
    except Refusal as refusal:
        raise row.refusal(str(refusal), "ratio") from None


def radiance(
    path: Path, wavelength_nm: float | None, point: str, reference_c: float | None, emissivity: float
) -> Answer:
    optional = ["wavelength_nm", "current_a", "current_set_a", "base_c", "k_per_k", "k_per_a", "lamp", *_FACTORS]
    table = read_table(path, ["ratio"], optional, {**SPELLINGS, "ratio": "signalratio"})
    reference_c = reference_c or POINTS[point_name(point)].t_c
    measured = [(row, _table_a(row, wavelength_nm, reference_c, emissivity)) for row in table]
    rows: list[dict[str, Any]] = []
    findings = table.unread()
    for (lamp, nm), own in grouped(
        measured, lambda pair: (pair[0].text("lamp"), 650.0 if pair[1].wavelength_nm < 800 else 950.0)
    ).items():
        set_a = [row.optional("current_set_a") or row.optional("current_a") or 0 for row, _ in own]
        slopes = planck.current_slopes(set_a, [a.t_dry_c for _, a in own]) if all(set_a) else [0.0] * len(own)
        for (row, a), current, slope in zip(own, set_a, slopes, strict=True):
            prescribed, base_c = row.optional("current_a") or current, row.optional("base_c")
            slope, k_per_k = row.optional("k_per_a") or slope, row.optional("k_per_k")
            b = planck.table_b(
                a, nm, k_per_k or 0, planck.BASE_C if base_c is None else base_c, slope, current - prescribed
            )
            dried = nm != 950 or bool(row.text("humidity"))
            for applies, message in (
                (not dried, "With no humidity, 950 nm is not corrected to dry air."),
                (
                    abs(a.wavelength_nm - nm) > _NEAR_NM,
                    f"dT/dλ holds near {nm:g} nm, and this is {a.wavelength_nm:g} nm.",
                ),
                (
                    current != prescribed and not slope,
                    "One current gives no dT/dI, so it is not corrected. Add k_per_a.",
                ),
                (
                    base_c not in (None, planck.BASE_C) and k_per_k is None,
                    "With no k_per_k, the base is not corrected.",
                ),
            ):
                findings += [warning("uncorrected", message, row.number)] * applies
            place = {"row": row.number, "lamp": lamp or None, "reference_nm": nm, "base_c": base_c, "dried": dried}
            rows.append(
                {
                    **place,
                    "current_a": prescribed or None,
                    "current_set_a": current or None,
                    **a.model_dump(),
                    **b.model_dump(),
                }
            )
    rows.sort(key=lambda row: row["row"])
    parts = [
        grid(name, name, rows, [("Row", "row"), ("Lamp", "lamp"), *columns])
        for name, columns in (("Table A", TABLE_A), ("Table B", TABLE_B))
    ]
    x, x_label = ("current_a", "I / A") if all(row["current_a"] for row in rows) else ("row", "Row")
    trace = Trace("", [row[x] for row in rows], [row["t_c"] for row in rows], "points")
    return Answer(
        {"rows": rows}, parts, findings, [Chart("radiance", path.name, x_label, "t / °C", [trace], wide=True)]
    )
