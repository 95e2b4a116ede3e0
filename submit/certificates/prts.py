"""The figures of an industrial thermometer's certificate."""

from statistics import fmean
from typing import Any

import numpy as np

from analysis.convert import resistance_ohm
from analysis.its90 import Floats
from analysis.prt import decide, fit_prt, iec_error_mk, iec_tolerance_mk, ohm_per_k, total_expanded_mk
from analysis.runs.bath import bath_point
from schemas.errors import Refusal
from schemas.sheets.baths import Calibrated
from schemas.sheets.calibrations import PrtSettings
from schemas.sheets.certified import Certified, Change, Coefficients, Point, Span
from submit.certificates import items
from submit.certificates.paperwork import check_paperwork
from submit.sheets import baths
from submit.sheets.draft import Draft

_SAME_POINT_K = 2.0


def _capability_mk(draft: Draft[PrtSettings], t_c: Floats | float) -> Floats:
    declared = np.transpose(sorted(draft.bench.certificates.bath_capability_mk) or [[0.0, 0.0]])
    return np.asarray(np.interp(t_c, *declared))


def _above_mk(r_ohm: Floats, curve: Coefficients, t_c: Floats) -> Floats:
    return 1e3 * (r_ohm - resistance_ohm(curve.certificate(), t_c)) / ohm_per_k(curve.certificate(), t_c)


def _with_class(draft: Draft[PrtSettings], found: Certified) -> Certified:
    entry = draft.bench.thermometers.get(found.name)
    if not entry or not (iec_class := entry.iec_class or draft.settings.iec_class):
        return found
    points, rule = [], draft.settings.asked.decision_rule
    for point in found.points:
        error_mk = iec_error_mk(point.t_c, point.r_ohm or 0, entry.nominal_ohm)
        tolerance_mk = iec_tolerance_mk(iec_class, point.t_c)
        if tolerance_mk is None:
            points.append(point.model_copy(update={"iec_error_mk": error_mk}))
            continue
        verdict = decide(error_mk, tolerance_mk, point.expanded_mk, rule) if point.expanded_mk else "undecided"
        points.append(
            point.model_copy(update={"iec_error_mk": error_mk, "iec_tolerance_mk": tolerance_mk, "verdict": verdict})
        )
    return found.model_copy(update={"points": points, "iec_class": iec_class, "nominal_ohm": entry.nominal_ohm})


def _with_change(draft: Draft[PrtSettings], found: Certified) -> Certified:
    """Reading against reading, at the temperatures that both had. Two curves also differ by what each fails to fit."""
    now, before = found.coefficients[0], items.earlier(draft, found)
    if not before or [each.current_ma for each in before.coefficients[:1]] != [now.current_ma]:
        return found

    def above_mk(point: Point) -> float:
        return float(_above_mk(np.array(point.r_ohm), now, np.array(point.t_c)))

    points = []
    for point in found.points:
        then_mk = [above_mk(each) for each in before.points if abs(each.t_c - point.t_c) < _SAME_POINT_K]
        points.append(point.model_copy(update={"change_mk": above_mk(point) - fmean(then_mk) if then_mk else None}))
    r0_ohm = resistance_ohm(before.coefficients[0].certificate(), 0.0)
    change = Change(number=before.number, date=before.date, mk=-float(_above_mk(r0_ohm, now, np.array(0.0))))
    return found.model_copy(update={"points": points, "change": change})


def _certified(draft: Draft[PrtSettings], measured: Calibrated) -> Certified:
    name, fit, rows = measured.name, draft.settings.asked.fit, [row for row in measured.rows if row.r_ohm]
    found = items.item(
        draft, "thermometers", name, [("thermometers", draft.settings.reference), *items.bridge_of(draft, name)]
    )
    if len({row.nominal_c for row in rows}) < 3:
        draft.missing.append(f"{found.serial} has no coefficients yet: they need resistances at three temperatures.")
        return found
    entry, t_c = draft.bench.thermometers.get(name), np.array([row.t_c for row in rows])
    low_c, high_c = (round(extreme(row.nominal_c for row in rows), 1) for extreme in (min, max))
    current_ma = rows[0].current_ma or (entry.current_ma if entry else 1.0)
    ohms = {current_ma: np.array([row.r_ohm for row in rows])}
    parts = {part.run.id: part for run in draft.runs("bath") for part in run.parts if part.setup.thermometer == name}
    if all(row.run in parts for row in rows):
        ohms[0.0] = np.array([bath_point(parts[row.run]).r_zero_ohm for row in rows])
    try:
        sets = [items.as_printed(fit_prt(t_c, r, fit), ma, min_c=low_c, max_c=high_c) for ma, r in ohms.items()]
    except Refusal as refusal:
        draft.missing.append(f"{found.serial} has no coefficients: {refusal}")
        return found
    stated_mk = np.array([1e3 * (row.expanded_c or 0) for row in rows])
    expanded_mk, r_ohm = np.maximum(stated_mk, _capability_mk(draft, t_c)), ohms[current_ma]
    points = [
        Point(
            t_c=row.t_c,
            r_ohm=row.r_ohm,
            w=[float(r[at]) / each.r_ohm for r, each in zip(ohms.values(), sets, strict=True)],
            expanded_mk=float(expanded_mk[at]) if row.expanded_c else None,
            k=row.k,
            residual_mk=float(_above_mk(r_ohm, sets[0], t_c)[at]),
        )
        for at, row in enumerate(rows)
    ]
    at_c = items.curve_temperatures(low_c, high_c, ())
    total = np.maximum(total_expanded_mk(t_c, r_ohm, expanded_mk, fit, at_c), _capability_mk(draft, at_c))
    span = Span(t_c=at_c.tolist(), expanded_mk=total.tolist() if stated_mk.all() else [])
    found = found.model_copy(update={"coefficients": sets, "points": points, "spans": [span]})
    return _with_change(draft, _with_class(draft, found))


def build(draft: Draft[PrtSettings]) -> dict[str, Any]:
    fields = baths.build(draft)
    certificates = [_certified(draft, each) for each in fields["thermometers"]]
    check_paperwork(draft, certificates)
    return fields | {
        "results": [items.no_better_than(r, float(_capability_mk(draft, r.nominal_c))) for r in fields["results"]],
        "certificates": certificates,
        "issuer": items.issuer(draft),
    }
