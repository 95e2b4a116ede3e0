"""An industrial thermometer's calibration: its curve, the uncertainty along it, and its class under IEC 60751."""

from typing import Literal

import numpy as np

from analysis.convert import resistance_ohm
from analysis.cvd import Cvd, fit_cvd, fit_r0, shape_residuals_mk
from analysis.its90 import POINTS, ZERO_C_K, Floats
from analysis.subranges import fit_deviation
from schemas.certificate import COEFFICIENTS, Certificate
from schemas.issuing import IecClass
from schemas.protocol_file import DecisionRule, Fit

_ICE_K = 0.5
# In K: at 0 °C, and for each kelvin from there.
_TOLERANCES = {"AA": (0.1, 0.0017), "A": (0.15, 0.002), "B": (0.3, 0.005), "C": (0.6, 0.01)}
_DEFINED_C = {"AA": (-50, 250), "A": (-100, 450), "B": (-196, 600), "C": (-196, 600)}


def _on_the_its_90(t_c: Floats, w: Floats) -> dict[str, float]:
    """On each side of 0 °C, as many coefficients as there are temperatures for; the rest are zero."""
    named: dict[str, float] = {}
    for side, subrange in ((t_c < 0, 4), (t_c > 0, 7 if t_c.max() > POINTS["Zn"].t_c + 1 else 8)):
        if distinct := len(set(np.round(t_c[side]))):
            fitted = subrange if distinct >= len(COEFFICIENTS[subrange]) else 8 if distinct == 2 else 10
            values = [*fit_deviation(fitted, t_c[side] + ZERO_C_K, w[side]).coefficients, 0.0, 0.0]
            named |= dict(zip(COEFFICIENTS[subrange], values, strict=False))
    return named


def fit_prt(t_c: Floats, r_ohm: Floats, fit: Fit) -> Certificate:
    """R(0 °C) is the mean of the ice points, and the rest is by least squares."""
    ice = np.abs(t_c) < _ICE_K
    r0_ohm = float(np.mean(r_ohm[ice] / Cvd().w(t_c[ice]))) if ice.any() else fit_r0(t_c, r_ohm)
    if fit == "cvd":
        curve = fit_cvd(t_c[~ice], r_ohm[~ice] / r0_ohm)
        return Certificate(r0_ohm=r0_ohm, a=curve.a, b=curve.b, c=curve.c)
    r_tpw_ohm = r0_ohm * float(Cvd().w(POINTS["TPW"].t_c))
    return Certificate.model_validate({"r_tpw_ohm": r_tpw_ohm, **_on_the_its_90(t_c[~ice], r_ohm[~ice] / r_tpw_ohm)})


def ohm_per_k(curve: Certificate, t_c: Floats) -> Floats:
    return resistance_ohm(curve, t_c + 0.5) - resistance_ohm(curve, t_c - 0.5)


def total_expanded_mk(t_c: Floats, r_ohm: Floats, expanded_mk: Floats, fit: Fit, at_c: Floats) -> Floats:
    """U + |b|, where b is how far the fitted equation lies from the shape of platinum through the same points.

    U is the largest of three: the points' U, interpolated, as if their errors were all one; propagated through the
    fit, as if they were independent; and twice their scatter about that shape.
    """
    curve, order, count = fit_prt(t_c, r_ohm, fit), np.argsort(t_c), len(t_c)
    fitted_ohm, nudges_ohm = resistance_ohm(curve, at_c), np.diag(expanded_mk / 1e3 * ohm_per_k(curve, t_c))
    moves_ohm = [resistance_ohm(fit_prt(t_c, r_ohm + nudge, fit), at_c) - fitted_ohm for nudge in nudges_ohm]
    independent = 1e3 * np.linalg.norm(moves_ohm, axis=0) / ohm_per_k(curve, at_c)
    w = np.concatenate([r_ohm, fitted_ohm]) / resistance_ohm(curve, 0.0)
    shape_mk = shape_residuals_mk(np.concatenate([t_c, at_c]), w, list(range(count)))
    scatter = 2 * np.sqrt(np.sum(shape_mk[:count] ** 2) / max(count - 3, 1))
    as_one = np.interp(at_c, t_c[order], expanded_mk[order])
    return np.asarray(np.maximum(np.maximum(as_one, independent), scatter) + np.abs(shape_mk[count:]))


def iec_error_mk(t_c: float, r_ohm: float, nominal_ohm: float) -> float:
    """The temperature that IEC 60751 gives for this resistance, less the true one."""
    return 1e3 * (float(Cvd().temperature(r_ohm / nominal_ohm)) - t_c)


def iec_tolerance_mk(iec_class: IecClass, t_c: float) -> float | None:
    """None where the class is not defined, even for a wire-wound sensor. A bath may be a little off its end."""
    (at_zero, per_k), (low_c, high_c) = _TOLERANCES[iec_class], _DEFINED_C[iec_class]
    return 1e3 * (at_zero + per_k * abs(t_c)) if low_c - 1 <= t_c <= high_c + 1 else None


def decide(
    error_mk: float, tolerance_mk: float, expanded_mk: float, rule: DecisionRule
) -> Literal["pass", "fail", "undecided"]:
    """With a guard band of U, a result within U of the tolerance is neither."""
    band_mk = expanded_mk if rule == "guard-band" else 0.0
    if abs(error_mk) + band_mk <= tolerance_mk:
        return "pass"
    return "fail" if abs(error_mk) - band_mk > tolerance_mk else "undecided"
