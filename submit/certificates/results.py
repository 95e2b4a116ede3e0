"""The results on a certificate, for each kind of item: its method in words, its tables and its curve."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.convert import resistance_ohm
from analysis.cvd import Cvd
from analysis.its90 import POINTS, ZERO_C_K, Floats, reference_slope
from analysis.subranges import Deviation
from schemas.certificate import SUBRANGES
from schemas.sheets.calibrations import CellSheet, PrtSheet, SprtSheet
from schemas.sheets.certified import Certified, Coefficients, Sheet, Span
from submit.certificates.items import table_temperatures
from submit.document import Chart, Column, Fixed, Grid, Part, Section, Trace, Value, facts, fixed, grid, like, shown
from submit.sheets.layout import is_about_95

_COVERAGE = "U is the expanded uncertainty, by the GUM: the standard uncertainty times k, for about {} % coverage."
_RULES = {
    "guard-band": "a point passes if its error plus U is within the tolerance, and fails if its error less U is not",
    "simple": "a point passes if its error is within the tolerance, whatever U is. The risk is shared",
}


def rounded_up(expanded: float | None) -> Fixed | None:
    """To two digits, and never to less than it is."""
    if not (found := like(expanded or None, expanded)):
        return None
    return Fixed(math.ceil(found.value * 10**found.decimals - 1e-6) / 10**found.decimals, found.decimals)


def _coverage(sheet: Sheet, item: Certified) -> str:
    results = [each for each in sheet.results if each.artefact == item.serial] or sheet.results
    covered = [each.coverage for each in results if each.coverage and each.expanded]
    ends = ["95"] if is_about_95(covered) else [f"{100 * end(covered):.1f}" for end in (min, max)]
    return _COVERAGE.format(" to ".join(dict.fromkeys(ends)))


def at_current(coefficients: Coefficients) -> str:
    return f"{coefficients.current_ma:g} mA" if coefficients.current_ma else "zero power"


def printed(key: str, value: float) -> str:
    """A certificate's key, with the digits that it has everywhere."""
    return f"{value:{'.8f' if key.endswith('_ohm') else 'g' if key.endswith(('_ma', '_c')) else '.8e'}}"


def _coefficients(item: Certified, note: str) -> Grid:
    first = item.coefficients[0]
    resistances = (printed("r_ohm", each.r_ohm) for each in item.coefficients)
    rows: list[list[Value]] = [["R(0 °C) / Ω" if first.is_cvd else "R(TPW) / Ω", *resistances]]
    for key in first.values:
        rows.append(
            [key.upper() if first.is_cvd else key, *(printed(key, each.values[key]) for each in item.coefficients)]
        )
    header = ["Coefficient", *(f"At {at_current(each)}" for each in item.coefficients)]
    return Grid("coefficients", "Coefficients", header, rows, note)


def _w_and_slope(coefficients: Coefficients, subrange: int | None, t_c: Floats) -> tuple[Floats, Floats]:
    """W, and dt/dW in K."""
    if coefficients.is_cvd:
        curve = Cvd(**coefficients.values)
        return curve.w(t_c), 1 / curve.slope(t_c)
    ranges = coefficients.certificate().subranges
    w, slope = np.empty_like(t_c), np.empty_like(t_c)
    for at, t_k in enumerate(t_c + ZERO_C_K):
        number = subrange or (min(ranges) if t_k < POINTS["TPW"].t_k else max(ranges))
        deviation = Deviation(number, ranges[number])
        w[at] = deviation.w(t_k)
        slope[at] = (deviation.wr(w[at] + 1e-5) - deviation.wr(w[at] - 1e-5)) / 2e-5 / reference_slope(t_k)
    return w, slope


def _table(item: Certified, span: Span, decimals: int) -> Grid:
    t_c, first = np.array(table_temperatures(span.t_c[0], span.t_c[-1])), item.coefficients[0]
    columns: dict[str, list[Value]] = {"t / °C": [float(each) for each in t_c]}
    if not span.subrange:
        columns["R / Ω"] = [Fixed(float(r), 5) for r in resistance_ohm(first.certificate(), t_c)]
    for each in item.coefficients:
        w, slope = _w_and_slope(each, span.subrange, t_c)
        columns[f"W at {at_current(each)}"] = [Fixed(float(value), decimals) for value in w]
        columns |= {"dt/dW / K": [Fixed(float(value), 3) for value in slope]} if each is first else {}
    if span.expanded_mk:
        columns["U / mK"] = [rounded_up(float(each)) for each in np.interp(t_c, span.t_c, span.expanded_mk)]
    title = (
        "Sub-range {}, from {} to {}".format(span.subrange, *SUBRANGES[span.subrange][:2]) if span.subrange else "Table"
    )
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Grid("table", title, list(columns), rows, "From the coefficients as they are printed. U is the total.")


def _total(item: Certified, words: str) -> Section:
    spans = [span for span in item.spans if span.expanded_mk]
    traces = [Trace(f"sub-range {s.subrange}" if s.subrange else "total", s.t_c, s.expanded_mk) for s in spans]
    known = [point for point in item.points if point.expanded_mk]
    traces.append(Trace("calibration points", [p.t_c for p in known], [p.expanded_mk for p in known], "points"))
    top_mk = 1.1 * max((max(span.expanded_mk) for span in spans), default=1)
    chart = Chart("total", "Total expanded uncertainty", "t / °C", "U / mK", traces, (0, top_mk), wide=True)
    return Section("Uncertainty between the points", [words, chart] if spans else [])


def _w_columns(item: Certified, decimals: int) -> Iterator[Column]:
    for at, each in enumerate(item.coefficients):
        yield f"W at {at_current(each)}", lambda point, at=at: point.w[at], decimals  # type: ignore[misc]


def _since(item: Certified, what: str, decimals: int, more: str = "") -> str:
    if not item.change:
        return ""
    if item.change.mk is None:
        return f"Changes are since certificate {item.change.number} of {item.change.date}. {more}"
    mk = f"{item.change.mk:+.{decimals}f}".replace("-", "−")
    return f"Since certificate {item.change.number} of {item.change.date}, {what} has changed by {mk} mK. {more}"


def of_an_sprt(sheet: SprtSheet, item: Certified) -> tuple[str, list[Section]]:
    stay = next(each for each in sheet.stays if each.name == item.name)
    tpw = "the triple point of water (TPW)"
    water = f"and at {tpw}" if item.imported else f"with {tpw} after each"
    method = (
        f"The thermometer was measured at fixed points of the ITS-90, {water}. "
        "W is R/R(TPW), corrected for hydrostatic head, pressure and the water's isotopes as far as they are known."
    )
    if not item.coefficients:
        return method, []
    columns: list[Column] = [
        ("Point", "point"),
        ("t / °C", lambda point: round(point.t_c, 4)),
        *_w_columns(item, 8),
        ("10⁶·U(W)", lambda point: rounded_up(1e3 * (point.expanded_mk or 0) * POINTS[point.point].slope)),
        ("U / mK", lambda point: rounded_up(point.expanded_mk)),
        ("k", "k", 2),
        ("Residual / mK", "residual_mk", 2),
        ("Change / mK", "change_mk", 2),
    ]
    has_residual = any(point.residual_mk is not None for point in item.points)
    redundant = " A point with a residual is not fitted: it checks the others." if has_residual else ""
    annealed = ", ".join(shown(Fixed(mk, 2), minus="−") for mk in stay.anneal_shifts_mk)
    no_anneal = "Not measured" if stay.anneal_limit_mk else "It was not annealed"
    stability: list[tuple[str, Value]] = [
        ("R(TPW) as received / Ω", None if stay.imported else fixed(stay.first_r_tpw_ohm, 7) or "Not measured"),
        ("Its change in each anneal / mK", annealed or (None if stay.imported else no_anneal)),
        ("R(TPW) at the end / Ω", fixed(stay.final_r_tpw_ohm, 7)),
    ]
    note = (
        "Wr = W − ΔW(W), with the deviation function of the ITS-90 for the sub-range that each name ends in. "
        "R(TPW) serves to follow the thermometer's stability: in use, measure it on your own bridge."
    )
    parts: list[Part] = [
        grid("points", "Fixed points", item.points, columns, _coverage(sheet, item) + redundant),
        _coefficients(item, note),
        facts("stability", f"Stability, at {at_current(item.coefficients[0])}", stability),
        _since(item, "R(TPW) as received", 2, "The change at each point is that of W."),
    ]
    total = (
        "The total (k = 2) adds the scale's sub-range inconsistency and non-uniqueness, as the CCT's Guide gives them, "
        "to what is propagated from the fixed points. It holds nothing for the thermometer's use or later drift."
    )
    tables = [_table(item, span, 8) for span in item.spans]
    return method, [Section("Results", parts), _total(item, total), Section("Tables", tables)]


def conformity(sheet: PrtSheet, item: Certified) -> str:
    if not item.iec_class:
        return ""
    verdicts, rule = {point.verdict for point in item.points}, sheet.wanted().asked.decision_rule
    what = f"the tolerance of class {item.iec_class} of IEC 60751, for R(0 °C) = {item.nominal_ohm:g} Ω"
    if verdicts - {None} == {"pass"}:
        where = "at which that class is defined" if None in verdicts else "measured"
        said = f"At every point {where}, the thermometer is within {what}."
    elif "fail" in verdicts:
        said = f"The thermometer is not within {what}."
    else:
        said = f"It cannot be decided whether the thermometer is within {what}."
    return f"{said} Decision rule: {_RULES[rule]}. No other requirement of that standard was tested."


def of_a_prt(sheet: PrtSheet, item: Certified) -> tuple[str, list[Section]]:
    method = (
        "The thermometer was compared with a reference thermometer in baths, with an ice point first and last. "
        "Temperatures are on the ITS-90."
    )
    if not item.coefficients:
        return method, []
    measured, first = next(each for each in sheet.thermometers if each.name == item.name), item.coefficients[0]
    columns: list[Column] = [
        ("t / °C", "t_c", 4),
        ("R / Ω", "r_ohm", 5),
        *_w_columns(item, 7),
        ("U / mK", lambda point: rounded_up(point.expanded_mk)),
        ("k", "k", 2),
        ("Residual / mK", "residual_mk", 1),
        ("Change / mK", "change_mk", 1),
    ]
    if first.is_cvd:
        equation = "W = R/R(0 °C) = 1 + A·t + B·t² + C·(t − 100)·t³, with t in °C and C below 0 °C only."
    else:
        equation = "W = R/R(TPW), and Wr = W − ΔW(W) with the deviation functions of the ITS-90."
    covered = f"They hold from {shown(first.min_c, minus='−')} °C to {shown(first.max_c)} °C."
    depths = sorted({row.immersion_mm for row in measured.rows if row.immersion_mm})
    how: list[tuple[str, Value]] = [
        ("Immersion / mm", ", ".join(f"{mm:g}" for mm in depths) or None),
        ("Spread of the ice points / mK", fixed(measured.hysteresis_mk, 1)),
    ]
    note = f"In the order measured. R and the residuals are at {at_current(first)}. {_coverage(sheet, item)}"
    parts: list[Part] = [
        grid("points", "Calibration points", item.points, columns, note),
        _coefficients(item, f"{equation} {covered}"),
        facts("stability", "Immersion and hysteresis", how),
        _since(item, "R(0 °C)", 1, "The change at a point is from the reading at that temperature then."),
    ]
    classed: list[Column] = [
        ("t / °C", "t_c", 2),
        ("Error / mK", "iec_error_mk", 0),
        ("U / mK", lambda point: rounded_up(point.expanded_mk)),
        ("Tolerance / mK", "iec_tolerance_mk", 0),
        ("Verdict", "verdict"),
    ]
    errors = grid(
        "class", "Conformity", item.points * bool(item.iec_class), classed, "The error is t by IEC 60751, less t."
    )
    total = (
        "The total adds how far the equation departs from platinum to the U of the points. "
        "It holds nothing for the thermometer's use or later drift."
    )
    return method, [
        Section("Results", parts),
        Section("Conformity", [conformity(sheet, item), errors]),
        _total(item, total),
        Section("Table", [_table(item, span, 7) for span in item.spans]),
    ]


def of_a_cell(sheet: CellSheet, item: Certified) -> tuple[str, list[Section]]:
    method = (
        "The cell was compared with the laboratory's reference cell, by an SPRT at zero power in one and then in the "
        "other. Both are corrected for hydrostatic head. The reference cell is corrected to the point's definition, "
        "for water to the isotopes of V-SMOW; this cell is reported as it is."
    )
    if item.difference_mk is None:
        return method, []
    result, what = sheet.results[0], "Mantle" if sheet.point == "TPW" else "Realization"
    row: list[Value] = ["T(this cell) − T(reference cell)", like(item.difference_mk, result.expanded)]
    row += [rounded_up(result.expanded), fixed(result.k, 2)]
    pairs = [pair.model_copy(update={"dt_mk": pair.dt_mk - sheet.transfer_corrected_mk}) for pair in sheet.pairs]
    trace = Trace("", list(range(1, len(pairs) + 1)), [pair.dt_mk for pair in pairs], "points")
    parts: list[Part] = [
        Grid("difference", "Difference", ["Quantity", "Value / mK", "U / mK", "k"], [row], _coverage(sheet, item)),
        _since(item, "the difference", 3),
        grid(
            "pairs", "Each pair of readings", pairs, [(what, "realization"), ("Date", "date"), ("ΔT / mK", "dt_mk", 3)]
        ),
        Chart("pairs", "This cell − reference cell", "Pair", "ΔT / mK", [trace], wide=True),
    ]
    return method, [Section("Results", parts)]
