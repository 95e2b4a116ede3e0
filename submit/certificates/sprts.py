"""The figures of an SPRT's certificate."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from analysis.between_points import between_points
from analysis.checks.typed_in import check_calibration, check_repeats
from analysis.convert import beyond_range_k, resistance_ohm, temperature_c
from analysis.corrections import ohm_per_mk
from analysis.grouping import grouped
from analysis.its90 import POINTS, TPW_K, ZERO_C_K
from analysis.runs.fixed_point import Resistance
from analysis.runs.history import with_following_tpw
from analysis.subranges import fit_deviation, limits_k
from schemas.certificate import SUBRANGES, Certificate
from schemas.findings import error, located, warning
from schemas.sheets.calibrations import SprtSettings, defining_points
from schemas.sheets.certified import Certified, Change, Coefficients, Point, Span
from schemas.sheets.common import Result, WValue
from schemas.sheets.fixed_points import Stay
from submit.certificates import items
from submit.certificates.guards import check_thermometers
from submit.certificates.paperwork import check_paperwork
from submit.sheets import fixed_points
from submit.sheets.draft import Draft
from submit.sheets.in_cells import InCells

_REDUNDANT_WITHIN = 1.75  # times the expanded uncertainty of its residual
Ratios = Mapping[str, Sequence[tuple[float, float]]]  # for each point, the temperature in °C and W of each realization


def subranges_within(points: Sequence[str]) -> list[int]:
    """The widest on each side of the TPW that these points define."""
    whole = [number for number, (*_, needed) in SUBRANGES.items() if set(needed) <= set(points)]
    below, above = [each for each in (4, 5) if each in whole][:1], [each for each in whole if each > 5][:1]
    return below + ([] if (below, above) == ([5], [11]) else above)


def _fitted(subranges: Sequence[int], ratios: Ratios, r_tpw_ohm: float, current_ma: float) -> Coefficients:
    named: dict[str, float] = {}
    for number in subranges:
        t_c, w = np.transpose([each for point in SUBRANGES[number][2] for each in ratios[point]])
        named |= fit_deviation(number, t_c + ZERO_C_K, w).named()
    return items.as_printed(Certificate.model_validate({"r_tpw_ohm": r_tpw_ohm, **named}), current_ma)


def _heated_ohm(found: Resistance) -> float:
    return found.r_ohm + found.raw.r1_ohm - found.raw.r0_ohm


def _at_working_current(cells: InCells[SprtSettings], name: str) -> tuple[Ratios, float]:
    """And the last R(TPW)."""
    own = [each for each in cells.singles if each.record.setup.thermometer == name]
    ratios = [
        (each.point or "", _heated_ohm(each) / _heated_ohm(water))
        for each, water in with_following_tpw(own)
        if water and each.record.setup.purpose == water.record.setup.purpose == "point"
    ]
    by_point = {p: [(POINTS[p].t_c, w) for _, w in each] for p, each in grouped(ratios, lambda each: each[0]).items()}
    return by_point, _heated_ohm([each for each in own if each.point == "TPW"][-1])


def _w_at(coefficients: Coefficients, point: str) -> float:
    return float(resistance_ohm(coefficients.certificate(), POINTS[point].t_c)) / coefficients.r_ohm


def _covers(coefficients: Coefficients, point: str) -> bool:
    return not beyond_range_k(coefficients.certificate(), POINTS[point].t_c)


def _span(subrange: int, expanded_mk: Mapping[str, float]) -> Span:
    """Each point enters with half its U, so that twice the total is that U again at the point."""
    low_k, high_k = limits_k(subrange)
    low_c, high_c = (round(t_k - ZERO_C_K, 4) for t_k in (TPW_K if low_k == ZERO_C_K else low_k, high_k))
    t_c = items.curve_temperatures(low_c, high_c, (point.t_c for point in POINTS.values()))
    u_mk = {point: expanded_mk.get(point, 0) / 2 for point in (*SUBRANGES[subrange][2], "TPW")}
    known = all(u_mk[point] for point in SUBRANGES[subrange][2])
    total = (2 * between_points(subrange, t_c, u_mk).total_mk).tolist() if known else []
    return Span(subrange=subrange, t_c=t_c.tolist(), expanded_mk=total)


def _guard(draft: Draft[SprtSettings], found: Certified, defining: Sequence[str]) -> None:
    redundant = [each for each in found.points if each.point not in defining]
    if draft.settings.asked.redundant_point and not redundant:
        draft.note(warning("no-redundant-point", f"{found.serial} has no point besides those that it is fitted to."))
    for point in (each for each in redundant if each.residual_mk is not None and each.expanded_mk):
        spans = [each for each in found.spans if each.expanded_mk and each.t_c[0] <= point.t_c <= each.t_c[-1]]
        totals = [float(np.interp(point.t_c, each.t_c, each.expanded_mk)) for each in spans]
        limit_mk = _REDUNDANT_WITHIN * math.hypot(point.expanded_mk or 0, max(totals, default=math.inf))
        if abs(point.residual_mk or 0) > limit_mk:
            message = (
                f"At {point.point}, {found.serial} is {point.residual_mk:+.2f} mK from its coefficients. "
                f"Its uncertainties allow {limit_mk:.2f} mK."
            )
            draft.note(error("redundant-point", message, advice="That point is wrong, or one of those fitted."))


def _with_change(draft: Draft[SprtSettings], found: Certified, stay: Stay) -> Certified:
    now, before = found.coefficients[0], items.earlier(draft, found)
    then = next((each for each in (before.coefficients if before else ()) if each.current_ma == now.current_ma), None)
    if not (before and then):
        return found
    points = [
        each.model_copy(update={"change_mk": POINTS[each.point].mk(_w_at(now, each.point) - _w_at(then, each.point))})
        if each.point and _covers(now, each.point) and _covers(then, each.point)
        else each
        for each in found.points
    ]
    mk = stay.first_r_tpw_ohm and (stay.first_r_tpw_ohm - then.r_ohm) / ohm_per_mk("TPW", then.r_ohm)
    return found.model_copy(update={"points": points, "change": Change(number=before.number, date=before.date, mk=mk)})


def _water_expanded_mk(draft: Draft[SprtSettings], serial: str) -> float:
    budgets = (each.budget.expanded for each in draft.budgets if each.title.split(", ")[:2] == ["TPW", serial])
    return max(*budgets, 0.0, draft.bench.certificates.capability_mk.get("TPW", 0.0))


def _certified(cells: InCells[SprtSettings], stay: Stay, values: list[WValue], results: list[Result]) -> Certified:
    draft, settings = cells.draft, cells.draft.settings
    own_cells = [name for name in settings.cells or [] if draft.bench.cell(name).point in stay.points]
    used = [("cells", name) for name in (*own_cells, settings.tpw)] + items.bridge_of(draft, stay.name)
    found = items.item(draft, "thermometers", stay.name, used)
    ratios: Ratios = {
        point: [(POINTS[point].t_c if v.given_c is None else v.given_c, v.given_w or v.w or 0) for v in own]
        for point, own in grouped(values, lambda value: value.point).items()
    }
    asked = settings.subranges_of(draft.bench, stay.name)
    subranges = [number for number in asked if set(SUBRANGES[number][2]) <= set(ratios)]
    if subranges != asked or not asked:
        subranges = subranges_within(list(ratios)) if stay.imported else subranges
    if len(currents := {value.current_ma or 0.0 for value in values}) > 1:
        draft.missing.append(f"The values of {stay.thermometer} are at different currents, and give no coefficients.")
    if not (subranges and stay.final_r_tpw_ohm and len(currents) == 1):
        draft.missing.append(f"{stay.thermometer} has no coefficients yet: they need R(TPW), and a whole sub-range.")
        return found
    sets, each_set = [_fitted(subranges, ratios, stay.final_r_tpw_ohm, currents.pop())], [ratios]
    if not any(value.imported for value in values):
        heated, r_tpw_ohm = _at_working_current(cells, stay.name)
        sets.append(_fitted(subranges, heated, r_tpw_ohm, draft.bench.thermometer(stay.name).current_ma))
        each_set.append(heated)
    points, defining = [], defining_points(subranges)
    for result in sorted(results, key=lambda result: result.value):
        at = POINTS[result.point or ""]
        indicated_c = float(temperature_c(sets[0].certificate(), result.value * sets[0].r_ohm))
        is_redundant = at.name not in defining and _covers(sets[0], at.name)
        points.append(
            Point(
                point=at.name,
                t_c=at.t_c,
                w=[result.value, *(fmean(w for _, w in each[at.name]) for each in each_set[1:])],
                expanded_mk=result.expanded_mk,
                k=result.k,
                residual_mk=1e3 * (indicated_c - at.t_c) if is_redundant else None,
            )
        )
    expanded = {each.point or "": each.expanded_mk or 0 for each in points}
    spans = [_span(number, expanded | {"TPW": _water_expanded_mk(draft, stay.thermometer)}) for number in subranges]
    found = found.model_copy(update={"coefficients": sets, "points": points, "spans": spans})
    _guard(draft, found, defining)
    if any(value.imported for value in values):
        w, waters = (
            {each.point or "": each.w[0] for each in points},
            [each.r_tpw_ohm for each in values if each.r_tpw_ohm],
        )
        repeats = {p: [each.w or 0 for each in own] for p, own in grouped(values, lambda each: each.point).items()}
        slips = [*check_calibration(w, waters, settings.limits), *check_repeats(repeats, settings.limits)]
        draft.note(*located(stay.thermometer, slips))
    return _with_change(draft, found, stay)


def _is_read_as_received(draft: Draft[SprtSettings], name: str) -> bool:
    """Whether its first reading that counts came before any anneal or point, excluded ones too."""
    runs = [record for record in draft.records if record.setup.thermometer == name]
    for record in runs:
        if (record.setup.purpose, record.setup.number) != ("anneal", 0):
            return False
        if record.counts:
            return True
    return False


def _as_certified(draft: Draft[SprtSettings], stay: Stay, values: list[WValue]) -> Stay:
    """Any point that is not fitted will do as the redundant one."""
    needed = defining_points(draft.settings.subranges_of(draft.bench, stay.name))
    has_another = bool({value.point for value in values} - set(needed) - set(stay.points))
    if stay.imported or has_another:
        stay = stay.model_copy(update={"points": needed})
    if not (stay.imported or _is_read_as_received(draft, stay.name)):
        stay = stay.model_copy(update={"first_r_tpw_ohm": None})
    return stay


def build(draft: Draft[SprtSettings]) -> dict[str, Any]:
    cells, capability_mk = InCells(draft), draft.bench.certificates.capability_mk
    fields = fixed_points.fields_of(cells)
    results = [items.no_better_than(each, capability_mk.get(each.point)) for each in fields["results"]]
    stays, certificates = [], []
    for stay in fields["stays"]:
        values = [each for each in fields["values"] if each.thermometer == stay.thermometer and each.w]
        stays.append(stay := _as_certified(draft, stay, values))
        certificates.append(_certified(cells, stay, values, [r for r in results if r.artefact == stay.thermometer]))
    draft.note(*check_thermometers(draft))
    check_paperwork(draft, certificates)
    return fields | {"results": results, "stays": stays, "certificates": certificates, "issuer": items.issuer(draft)}
