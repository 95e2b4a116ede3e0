"""The ITS-90's eleven sub-ranges: deviation functions, their coefficients and their uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.its90 import POINTS, TPW_K, ZERO_C_K, Floats, reference_slope, reference_temperature, reference_w
from schemas.certificate import COEFFICIENTS, SUBRANGES, Certificate
from schemas.errors import Refusal
from schemas.findings import Finding, warning

POINTS_K = {**{name: point.t_k for name, point in POINTS.items()}, "17 K": 17.035, "20.3 K": 20.27, "0 °C": ZERO_C_K}
_LOG_POWERS = {1: (3, 4, 5, 6, 7), 2: (1, 2, 3), 3: (2,)}


def limits_k(subrange: int) -> tuple[float, float]:
    if subrange not in SUBRANGES:
        raise Refusal(f"There is no sub-range {subrange}. They are numbered 1 to 11; 8 is 0 °C to Zn.")
    low, high, _ = SUBRANGES[subrange]
    return POINTS_K[low], POINTS_K[high]


def _terms(subrange: int, w: Floats, w_al: float) -> list[Floats]:
    """The functions of the measured W that the coefficients multiply."""
    u = w - 1
    if subrange in _LOG_POWERS:
        log = np.log(w)
        return [u, u * u, *(log**power for power in _LOG_POWERS[subrange])]
    if subrange == 4:
        return [u, u * np.log(w)]
    terms = [u]
    while len(terms) < min(len(COEFFICIENTS[subrange]), 3):
        terms.append(terms[-1] * u)
    return [*terms, np.maximum(w - w_al, 0) ** 2] if subrange == 6 else terms


@dataclass(frozen=True)
class Deviation:
    """ΔW(W) of one thermometer in one sub-range: Wr = W − ΔW(W)."""

    subrange: int
    coefficients: Sequence[float]

    @cached_property
    def w_al(self) -> float:
        """The thermometer's own W at the Al point, above which the silver term acts."""
        return float(Deviation(7, self.coefficients[:3]).w(POINTS["Al"].t_k)) if self.subrange == 6 else 0.0

    def wr(self, w: Floats) -> Floats:
        for coefficient, term in zip(self.coefficients, _terms(self.subrange, w, self.w_al), strict=True):
            w = w - coefficient * term
        return w

    def temperature_k(self, w: Floats) -> Floats:
        return reference_temperature(self.wr(w))

    def w(self, t_k: ArrayLike) -> Floats:
        """Newton's method on W − ΔW(W) = Wr(T)."""
        target = reference_w(t_k)
        w = target + self.coefficients[0] * (target - 1) if self.subrange > 3 else target
        w = np.where(w > 0, w, target)
        for _ in range(60):
            here = self.wr(w)
            step = (here - target) * (w * 1e-6) / (self.wr(w * (1 + 1e-6)) - here)
            w = np.maximum(w - step, w / 2)
            if not np.any(np.abs(step) > 1e-14 * w):
                break
        return w

    def named(self) -> dict[str, float]:
        return dict(zip(COEFFICIENTS[self.subrange], map(float, self.coefficients), strict=True))


def _solve(terms: list[Floats], target: Floats) -> list[float]:
    matrix = np.column_stack(terms)
    scale = np.linalg.norm(matrix, axis=0)
    if not scale.all() or np.linalg.matrix_rank(matrix / scale) < len(terms):
        raise Refusal(f"{len(terms)} coefficients need as many different temperatures beside the TPW, over the range.")
    return [float(value) for value in np.linalg.lstsq(matrix / scale, target)[0] / scale]


def fit_deviation(subrange: int, t_k: ArrayLike, w: ArrayLike) -> Deviation:
    """Exact with as many points as coefficients, least squares with more."""
    limits_k(subrange)
    t, measured = np.asarray(t_k, dtype=float), np.asarray(w, dtype=float)
    if subrange != 6:
        return Deviation(subrange, _solve(_terms(subrange, measured, 0), measured - reference_w(t)))
    above = t > POINTS["Al"].t_k + 5
    below = fit_deviation(7, t[~above], measured[~above])
    w_al = float(below.w(POINTS["Al"].t_k))
    d = _solve([(measured[above] - w_al) ** 2], below.wr(measured[above]) - reference_w(t[above]))
    return Deviation(6, [*below.coefficients, *d])


def fit_certificate(subrange: int, r_tpw_ohm: float, t_c: ArrayLike, r_ohm: ArrayLike) -> Certificate:
    """A certificate from resistances at known temperatures, which need not be the nominal ones."""
    deviation = fit_deviation(subrange, np.add(t_c, ZERO_C_K), np.divide(r_ohm, r_tpw_ohm))
    return Certificate.model_validate({"r_tpw_ohm": r_tpw_ohm, **deviation.named()})


def defining_rows(subrange: int, t_k: Sequence[float], least_squares: bool = False) -> list[int]:
    """Which temperatures to fit: the sub-range's own points if all are there (within 1 K), else all in range."""
    low, high = limits_k(subrange)
    near = [[i for i, t in enumerate(t_k) if abs(t - POINTS_K[name]) < 1] for name in SUBRANGES[subrange][2]]
    if all(near) and not least_squares:
        return sorted(i for rows in near for i in rows)
    chosen = {i for i, t in enumerate(t_k) if low - 5 <= t <= high + 5 and abs(t - TPW_K) > 1e-6}
    return sorted(chosen.union(*near))


def propagate(subrange: int, t_c: ArrayLike, u_mk: Mapping[str, float], tpw_in_use_mk: float = 0) -> Floats:
    """The standard uncertainty in mK at t_c that independent errors at the fixed points cause.

    δWr = −Σ fᵢ(W)·δWᵢ, where fᵢ is the deviation function that is 1 at point i and 0 at the others.
    u_mk["TPW"] is an error common to calibration and use, which acts through W − Σ fᵢ·Wᵢ and so vanishes at
    the other points. `tpw_in_use_mk` is one made only in use, which acts through W.
    """
    limits_k(subrange)
    names = SUBRANGES[subrange][2]
    if unknown := set(u_mk) - {*names, "TPW"}:
        raise Refusal(f"Sub-range {subrange} does not use {', '.join(sorted(unknown))}; it uses {', '.join(names)}.")
    t = np.atleast_1d(np.add(t_c, ZERO_C_K))
    at = np.array([POINTS_K[name] for name in names])
    w, w_at, w_al = reference_w(t), reference_w(at), POINTS["Al"].wr
    f = np.linalg.solve(np.array(_terms(subrange, w_at, w_al)), np.array(_terms(subrange, w, w_al)))
    u_w = np.array([u_mk.get(name, 0.0) for name in names]) * reference_slope(at)
    tpw = POINTS["TPW"].slope * np.hypot(u_mk.get("TPW", 0.0) * (w - w_at @ f), tpw_in_use_mk * w)
    u: Floats = np.sqrt(u_w**2 @ f**2 + tpw**2) / reference_slope(t)
    return u.reshape(np.shape(t_c))


def acceptance(w: Mapping[str, float]) -> list[Finding]:
    """The ITS-90 asks W(Ga) ≥ 1.118 07 or W(Hg) ≤ 0.844 235, and W(Ag) ≥ 4.2844 for use up to silver."""
    limits = {"Ga": 1.11807, "Hg": 0.844235, "Ag": 4.2844}
    fails = {name: (w[name] - limit) * (-1 if name == "Hg" else 1) < 0 for name, limit in limits.items() if name in w}
    pure_enough = any(not fails[name] for name in ("Ga", "Hg") if name in fails)
    return [
        warning(
            "acceptance",
            f"W({name}) = {w[name]:.6f} misses the ITS-90's limit of {limits[name]} for an SPRT "
            f"by {abs(POINTS[name].mk(w[name] - limits[name])):.1f} mK.",
        )
        for name, failed in fails.items()
        if failed and (name == "Ag" or not pure_enough)
    ]
