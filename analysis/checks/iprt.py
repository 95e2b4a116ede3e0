"""Checks on an industrial thermometer's result sheet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.cvd import Cvd, at_zero, fit_cvd, shape_residuals_mk, shape_shows
from schemas.errors import Refusal
from schemas.findings import Finding, error, warning
from schemas.limits import SHAPE_LIMIT_MK
from schemas.tables.results import BathRow

_FAR_FROM_NOMINAL_K, _HYSTERESIS_K = 10.0, 0.1
_TIGHTEST = 0.3  # of the limit: platinum itself departs from the shape by a few mK


class Curve(NamedTuple):
    """`w` and `shape_mk` go with `rows`, the points other than 0 °C."""

    cvd: Cvd
    r0_ohm: float | None
    rows: list[BathRow]
    w: list[float]
    shape_mk: list[float]
    findings: list[Finding]


def ratios(rows: Sequence[BathRow]) -> list[float]:
    """Each row's W: as printed, or else its resistance over the nearest ice point's, moved to 0 °C."""
    ice = {index: at_zero(row.r.value, row.t_c) for index, row in enumerate(rows) if row.is_zero and row.r}
    w = []
    for index, row in enumerate(rows):
        if row.w:
            w.append(row.w.value)
        elif row.r and ice:
            w.append(row.r.value / ice[min(ice, key=lambda at: abs(at - index))])
        else:
            raise Refusal(f"row {row.row} has no ratio, and there is no resistance at 0 °C to make one. Add either.")
    return w


def _implied_r0(rows: Sequence[BathRow]) -> list[Finding]:
    """R ÷ W of every row should be the thermometer's R(0 °C), give or take its hysteresis."""
    implied = [
        (row, row.r.value / row.w.value, row.r.rounding / row.r.value + row.w.rounding / row.w.value)
        for row in rows
        if row.r and row.w and not row.is_zero
    ]
    if not implied:
        return []
    usual = float(np.median([r0 for _, r0, _ in implied]))
    to_mk = 1e3 / (usual * Cvd().a)
    read = [row.r.value for row in rows if row.is_zero and row.r]
    moved = [at_zero(row.r.value, row.t_c) for row in rows if row.is_zero and row.r]
    spread = max(float(np.ptp(read)), float(np.ptp(moved))) * to_mk if read else 0.0
    ice_rounding = max((row.r.rounding for row in rows if row.is_zero and row.r), default=0.0) * to_mk
    usual_rounding = float(np.median([rounding for _, _, rounding in implied]))
    findings = []
    if read and abs(usual - float(np.median(read))) * to_mk < 2 and abs(usual - float(np.median(moved))) * to_mk > 7:
        message = (
            "The ratios seem to be to the reading near 0.01 °C as it stands, not moved to 0 °C. That is 10 mK or more."
        )
        findings.append(warning("not-moved-to-zero", message, implied[0][0].row))
    for row, r0, rounding in implied:
        allowed = max(spread, 1e3 * (row.expanded_c or 0.002)) + rounding * usual * to_mk
        off_rows = (r0 - usual) * to_mk
        off_ice = min(((r0 - ice) * to_mk for ice in read + moved), key=abs, default=None)
        beyond_ice = off_ice is not None and abs(off_ice) > allowed + ice_rounding
        if abs(off_rows) > allowed + usual_rounding * usual * to_mk and (off_ice is None or abs(off_ice) > spread / 4):
            message = f"R ÷ W gives R(0 °C) = {r0:.5f} Ω, {off_rows:+.0f} mK from the {usual:.5f} Ω of the other rows."
            findings.append(error("implied-r0", message, row.row))
        elif beyond_ice:
            message = f"R ÷ W gives R(0 °C) = {r0:.5f} Ω, {off_ice:+.0f} mK from the nearest ice point."
            advice = "Were R(t) and R(0 °C) taken at different currents? Both must be at the same one."
            findings.append(error("other-current", message, row.row, advice))
    return findings


def _far_off(rows: Sequence[BathRow]) -> list[Finding]:
    """Temperatures far from their nominal ones, and ice points further from the rest than any hysteresis goes."""
    findings = [
        error("nominal", f"t is {row.t_c:g} °C where the nominal temperature is {row.nominal_c:g} °C.", row.row)
        for row in rows
        if abs(row.t_c - row.nominal_c) > _FAR_FROM_NOMINAL_K
    ]
    zeros = [row for row in rows if row.is_zero and row.row not in {found.row for found in findings}]
    ice = [at_zero(row.r.value, row.t_c) for row in zeros if row.r]
    for row in zeros:
        offs = [(at_zero(row.w.value, row.t_c) - 1, row.w.rounding)] if row.w else []
        offs += (
            [(at_zero(row.r.value, row.t_c) / float(np.median(ice)) - 1, row.r.rounding / row.r.value)]
            if row.r and len(ice) > 2
            else []
        )
        limit_k = max(_HYSTERESIS_K, 3 * (row.expanded_c or 0)) + row.t_rounding_k
        for off in [off for off, rounding in offs if abs(off) > rounding + limit_k * Cvd().a][:1]:
            findings.append(
                error("ice-point", f"This ice point is {1e3 * off / Cvd().a:+.0f} mK from the rest.", row.row)
            )
    return findings


def _shape(rows: list[BathRow], w: list[float], limit_mk: float, strict: bool) -> tuple[list[float], list[Finding]]:
    t_c, ratio = np.array([row.t_c for row in rows]), np.array(w)
    limits = np.array([max(limit_mk, 2e3 * (row.expanded_c or 0)) for row in rows], dtype=float)
    if strict:
        limits *= np.maximum(shape_shows(ratio), _TIGHTEST)
    limits += [1e3 * (row.t_rounding_k + (row.w.rounding / Cvd().a if row.w else 0)) for row in rows]
    kept = list(range(len(rows)))
    residuals = shape_residuals_mk(t_c, ratio, kept)
    if len(rows) < 3:
        return [0.0] * len(rows), [warning("shape", "The shape check needs three points other than 0 °C.")]

    def worst(fitted: list[int]) -> float:
        return float(np.max(np.abs(shape_residuals_mk(t_c, ratio, fitted) / limits)[fitted]))

    if len(rows) == 3 and worst(kept) > 1:
        message = (
            f"The ratios are up to {np.abs(residuals).max():.0f} mK from the shape of platinum. With only three "
            "points, any of them may be the wrong one."
        )
        return residuals.tolist(), [error("shape", message, advice="Check each reference temperature and ratio.")]
    # One wrong row bends the fit under its neighbours, so blame the rows whose removal mends the rest.
    while worst(kept) > 1 and max(3, len(rows) - 5) < len(kept) <= 200:
        kept = min(([index for index in kept if index != out] for out in kept), key=worst)
    final = shape_residuals_mk(t_c, ratio, kept)
    findings = [
        error(
            "shape",
            f"At {row.nominal_c:g} °C the ratio is {final[index]:+.0f} mK from the shape of platinum that the sheet "
            f"follows (limit {limits[index]:.0f} mK).",
            row.row,
            "Check the reference temperature and the ratio.",
        )
        for index, row in enumerate(rows)
        if index not in kept or abs(final[index]) > limits[index]
    ]
    return [float(residual) for residual in residuals], findings


def check_sheet(rows: Sequence[BathRow], shape_limit_mk: float = SHAPE_LIMIT_MK, strict: bool = False) -> Curve:
    """The Callendar-Van Dusen curve of a sheet, and what is wrong with it.

    If `strict`, a point that pulls the fit towards itself is held to a limit that is tighter by as much.
    """
    far_off = _far_off(rows)
    rows = [row for row in rows if row.row not in {found.row for found in far_off if found.code == "ice-point"}]
    pairs = [(row, w) for row, w in zip(rows, ratios(rows), strict=True) if not row.is_zero]
    points, w = [row for row, _ in pairs], [w for _, w in pairs]
    cvd = fit_cvd([row.t_c for row in points], w)
    ice = [at_zero(row.r.value, row.t_c) for row in rows if row.is_zero and row.r]
    shape, findings = _shape(points, w, shape_limit_mk, strict)
    findings = sorted(findings + far_off + _implied_r0(rows), key=lambda finding: finding.row or 0)
    return Curve(cvd, float(np.mean(ice)) if ice else None, points, w, shape, findings)
