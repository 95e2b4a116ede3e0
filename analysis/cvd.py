"""The Callendar-Van Dusen equation of industrial platinum thermometers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.its90 import ZERO_C_K, Floats, reference_slope, reference_w
from schemas.errors import Refusal


@dataclass(frozen=True)
class Cvd:
    """W = R(t)/R(0 °C) = 1 + a·t + b·t² + c·(t − 100)·t³, t in °C; c acts below 0 °C only. Defaults: IEC 60751."""

    a: float = 3.9083e-3
    b: float = -5.775e-7
    c: float = -4.183e-12

    def w(self, t_c: ArrayLike) -> Floats:
        t = np.asarray(t_c, dtype=float)
        return np.asarray(1 + t * (self.a + self.b * t) + self.c * (t - 100) * np.minimum(t, 0) ** 3)

    def slope(self, t_c: ArrayLike) -> Floats:
        """dW/dt per kelvin."""
        t = np.asarray(t_c, dtype=float)
        return np.asarray(self.a + 2 * self.b * t + self.c * (4 * t - 300) * np.minimum(t, 0) ** 2)

    def temperature(self, w: ArrayLike) -> Floats:
        """t in °C: the quadratic's root, refined by Newton's method below 0 °C."""
        u = np.asarray(w, dtype=float) - 1
        t: Floats = 2 * u / (self.a + np.sqrt(self.a**2 + 4 * self.b * u))
        for _ in range(8 if self.c and np.any(u < 0) else 0):
            t = t - (self.w(t) - 1 - u) / self.slope(t)
        return t

    def to_nominal(self, w: float, t_c: float, nominal_c: float) -> float:
        """W(nominal) = W + (dW/dt)·(nominal − t), with the slope taken half way."""
        return w + float(self.slope((t_c + nominal_c) / 2)) * (nominal_c - t_c)


def fit_r0(t_c: ArrayLike, r_ohm: ArrayLike) -> float:
    """R(0 °C) of a thermometer that was not read there, by least squares together with its curve."""
    t = np.asarray(t_c, dtype=float) / 100
    if (distinct := len(set(np.round(t * 100)))) < 3:
        raise Refusal("With no ice point, a Callendar-Van Dusen curve needs at least three temperatures.")
    terms = [np.ones_like(t), t, t * t, *([(t - 1) * np.minimum(t, 0) ** 3] if t.min() < 0 and distinct > 3 else [])]
    return float(np.linalg.lstsq(np.column_stack(terms), np.asarray(r_ohm, dtype=float))[0][0])


def fit_cvd(t_c: ArrayLike, w: ArrayLike) -> Cvd:
    """Unweighted least squares of W − 1. c is 0 unless there is a point below 0 °C and enough points to find it."""
    t = np.asarray(t_c, dtype=float) / 100
    distinct = len(set(np.round(t[t != 0] * 100)))
    if np.shape(w) != t.shape:
        raise Refusal("Give one ratio for each temperature.")
    if distinct < 2:
        raise Refusal("A Callendar-Van Dusen curve needs at least two temperatures other than 0 °C.")
    terms = [t, t * t, *([(t - 1) * np.minimum(t, 0) ** 3] if t.min() < 0 and distinct > 2 else [])]
    a, b, c = [*np.linalg.lstsq(np.column_stack(terms), np.subtract(w, 1))[0], 0.0][:3]
    return Cvd(float(a) / 1e2, float(b) / 1e4, float(c) / 1e8)


def shape_residuals_mk(t_c: Floats, w: Floats, fitted: list[int]) -> Floats:
    """Residuals of W − Wr(t)/Wr(0 °C) = a·(W − 1) + b·(W − 1)², fitted to the rows `fitted`.

    This follows real platinum to a few mK, where Callendar-Van Dusen leaves about 20 mK.
    """
    t_k = t_c + ZERO_C_K
    deviation = w - reference_w(t_k) / reference_w(ZERO_C_K)
    terms = np.column_stack([w - 1, (w - 1) ** 2])
    coefficients = np.linalg.lstsq(terms[fitted], deviation[fitted])[0]
    residuals: Floats = 1e3 * (deviation - terms @ coefficients) / reference_slope(t_k)
    return residuals


def shape_shows(w: Floats) -> Floats:
    """√(1 − leverage): how much of a point's own scatter shows in its residual. The ends of a range show least."""
    terms = np.column_stack([w - 1, (w - 1) ** 2])
    return np.asarray(np.sqrt(np.maximum(1 - np.diag(terms @ np.linalg.pinv(terms)), 0)))


def at_zero(r_ohm: float, t_c: float) -> float:
    """R(0 °C) from a reading at an ice point or the TPW whose true temperature was t_c."""
    return r_ohm / float(Cvd().w(t_c))
