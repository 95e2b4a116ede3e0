"""Radiance temperature by Planck's law, and the corrections of a strip lamp's Tables A and B."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.its90 import ZERO_C_K
from schemas.base import Pairs
from schemas.errors import Refusal
from schemas.sheets.cct_k5 import TableA, TableB

BASE_C = 20.0
C2_NM_K = 0.014388e9  # the scale's own value, not the SI's
_WAVELENGTH_SLOPES = {
    650.0: (-3.5422504e-2, 2.70716088e-5, -1.0980270e-7),
    950.0: (4.65847984e-3, -8.1968285e-5, -9.4845913e-8),
}


def radiance_temperature_c(ratio: float, wavelength_nm: float, reference_c: float) -> float:
    """t from L(λ, T)/L(λ, T_ref) = [exp(c₂/λT_ref) − 1]/[exp(c₂/λT) − 1], with λ in vacuum."""
    if not 1e-12 < ratio < 1e12:
        raise Refusal(f"A signal ratio of {ratio:g} has no temperature. Check the signal and the dark signal.")
    if not (100 <= wavelength_nm <= 1e5 and reference_c > 0):
        raise Refusal("The wavelength is in nm, and the reference's temperature in °C, above 0.")
    x = C2_NM_K / wavelength_nm
    return x / math.log1p(math.expm1(x / (reference_c + ZERO_C_K)) / ratio) - ZERO_C_K


def interpolate(pairs: Pairs | None, x: float) -> float:
    """A table of [x, y] read linearly, and held level beyond its ends. No table is 0."""
    return float(np.interp(x, *np.array(sorted(pairs)).T)) if pairs else 0.0


@dataclass(frozen=True)
class Optics:
    """A pyrometer's wavelength or its spectral response, and the temperature of its reference source."""

    wavelength_nm: float
    reference_c: float
    response: Pairs | None = None

    def _band(self, t_c: float) -> float:
        nm, weight = np.array(sorted(self.response or [])).T
        return float(np.trapezoid(weight / nm**5 / np.expm1(C2_NM_K / (nm * (t_c + ZERO_C_K))), nm))

    def temperature_c(self, ratio: float) -> float:
        guess = radiance_temperature_c(ratio, self.wavelength_nm, self.reference_c)
        if not self.response:
            return guess
        from scipy.optimize import brentq

        try:
            target = math.log(ratio * self._band(self.reference_c))
            return float(brentq(lambda t: math.log(self._band(t)) - target, guess - 300, guess + 300, xtol=1e-9))
        except ValueError:
            raise Refusal("The spectral response does not fit the wavelength. Give it as nm and response.") from None

    def wavelength_at(self, t_c: float) -> float:
        """The mean effective wavelength between the reference and t, in Wien's approximation."""
        if not self.response:
            return self.wavelength_nm
        t_c = t_c if abs(t_c - self.reference_c) > 0.1 else self.reference_c + 0.1
        inverse = 1 / (self.reference_c + ZERO_C_K) - 1 / (t_c + ZERO_C_K)
        return C2_NM_K * inverse / math.log(self._band(t_c) / self._band(self.reference_c))


def table_a(
    optics: Optics, ratio: float, size_of_source: float = 1, linearity: float = 1, humidity: float = 1
) -> TableA:
    """`ratio` is to a perfect blackbody. Each correction is a factor that multiplies it."""
    t = [optics.temperature_c(float(each)) for each in np.cumprod([ratio, size_of_source, linearity, humidity])]
    return TableA(
        ratio=ratio,
        wavelength_nm=optics.wavelength_at(t[3]),
        t_measured_c=t[0],
        t_size_of_source_c=t[1],
        t_linear_c=t[2],
        t_dry_c=t[3],
    )


def wavelength_slope(t_c: float, reference_nm: float) -> float:
    """dT/dλ of a tungsten strip lamp in K/nm: a₀ + a₁·t + a₂·t², good to 10 %."""
    if reference_nm not in _WAVELENGTH_SLOPES:
        raise Refusal(f"dT/dλ is known for 650 nm and 950 nm, not for {reference_nm:g} nm.")
    a0, a1, a2 = _WAVELENGTH_SLOPES[reference_nm]
    return a0 + a1 * t_c + a2 * t_c**2


def current_slopes(current_a: Sequence[float], t_c: Sequence[float]) -> list[float]:
    """dT/dI in K/A at each current, from a sixth-order fit of T(I) (a lower one for fewer than seven currents)."""
    order = min(6, len({round(current, 1) for current in current_a}) - 1)
    if order < 1:
        return [0.0] * len(current_a)
    return [float(slope) for slope in np.polynomial.Polynomial.fit(current_a, t_c, order).deriv()(np.array(current_a))]


def table_b(a: TableA, reference_nm: float, k_per_k: float, base_c: float, k_per_a: float, excess_a: float) -> TableB:
    """t + (dT/dλ)·(λ_ref − λ) + (dT/dT_base)·(20 °C − T_base) + (dT/dI)·(I_prescribed − I_set).

    `excess_a` is I_set − I_prescribed.
    """
    k_per_nm = wavelength_slope(a.t_dry_c, reference_nm)
    wavelength = k_per_nm * (reference_nm - a.wavelength_nm)
    base, current = k_per_k * (BASE_C - base_c), -k_per_a * excess_a
    return TableB(
        k_per_nm=k_per_nm,
        wavelength_k=wavelength + 0.0,
        k_per_k=k_per_k,
        base_k=base + 0.0,
        k_per_a=k_per_a,
        current_k=current + 0.0,
        t_c=a.t_dry_c + wavelength + base + current,
    )


def kelvin_per_relative_signal(t_c: float, wavelength_nm: float) -> float:
    """λT²/c₂: what a relative error of the signal ratio is worth."""
    return wavelength_nm * (t_c + ZERO_C_K) ** 2 / C2_NM_K


def kelvin_per_reference_kelvin(t_c: float, reference_c: float) -> float:
    """(T/T_ref)²: what an error of the reference source is worth."""
    return ((t_c + ZERO_C_K) / (reference_c + ZERO_C_K)) ** 2


def kelvin_per_nm(t_c: float, reference_c: float, wavelength_nm: float) -> float:
    """(T/λ)·(T/T_ref − 1): what an error of the pyrometer's wavelength is worth."""
    return (t_c + ZERO_C_K) / wavelength_nm * (t_c - reference_c) / (reference_c + ZERO_C_K)
