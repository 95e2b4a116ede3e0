"""A strip lamp on its supply, and the pyrometer that looks at it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.its90 import POINTS
from drivers.sim.hidden import ALIGNMENT_K, BLACKBODY_K, WAVELENGTH_NM, Hidden
from schemas.base import Pairs
from schemas.bench import Bench
from schemas.errors import Refusal

_LAG_S = 50.0
_C2_M_K = 0.014388


@dataclass
class Output:
    """A supply's state, and the lamp's delayed answer to it."""

    set_a: float = 0.0
    limit_v: float = 0.0
    on: bool = False
    felt_a: float = 0.0
    felt_at_s: float = 0.0

    def felt(self, true_a: float, now_s: float) -> float:
        return true_a + (self.felt_a - true_a) * math.exp(-max(now_s - self.felt_at_s, 0) / _LAG_S)


def _looked_up(pairs: Pairs | None, x: float) -> float:
    return float(np.interp(x, *np.array(sorted(pairs)).T)) if pairs else 0.0


@lru_cache(maxsize=16)
def _characteristic(points: tuple[tuple[float, float], ...]) -> np.polynomial.Polynomial:
    current_a, t_c = np.array(points).T
    return np.polynomial.Polynomial.fit(current_a, t_c, deg=min(4, len(points) - 1))


def radiance_c(hidden: Hidden, bench: Bench, name: str, current_a: float, reference_nm: float) -> float:
    """The true radiance temperature at 650 nm or 950 nm, with the base at 20 °C."""
    try:
        points = bench.lamp_points(name)
    except Refusal:
        points = [(0.39 * bench.lamp(name).max_current_a, 961.0), (bench.lamp(name).max_current_a, 1700.0)]
    lowest = 0.8 * points[0][0]
    t_c = float(_characteristic(tuple(points))(max(current_a, lowest)))
    t_c += hidden.trait(f"{bench.lamp_serial(name)}/level", -1, 3, travels=True)
    t_c = 23 + (t_c - 23) * min(current_a / lowest, 1)
    return t_c if reference_nm == 650 else 1 / (1 / (t_c + 273.15) + 2.8e-5) - 273.15


def apparent_k(hidden: Hidden, bench: Bench, name: str, current_a: float, base_c: float, pyrometer: str) -> float:
    """Tungsten looks colder at a longer wavelength, and a warm base warms the strip."""
    entry = bench.pyrometer(pyrometer)
    t = radiance_c(hidden, bench, name, current_a, entry.reference_nm)
    if entry.reference_nm == 650:
        colder_per_nm = 3.5422504e-2 - 2.70716088e-5 * t + 1.0980270e-7 * t * t
    else:
        colder_per_nm = -4.65847984e-3 + 8.1968285e-5 * t + 9.4845913e-8 * t * t
    warmed = _looked_up(bench.lamp(name).base_slopes, t) * (base_c - 20)
    unknown = hidden.lab_error(f"{name}/alignment", ALIGNMENT_K) + hidden.offset_k
    return t + 273.15 - colder_per_nm * (entry.wavelength_nm - entry.reference_nm) + warmed + unknown


def blackbody_k(hidden: Hidden, bench: Bench, pyrometer: str) -> float:
    return POINTS[bench.pyrometer(pyrometer).blackbody].t_k + hidden.lab_error("blackbody", BLACKBODY_K)


def light(hidden: Hidden, bench: Bench, name: str, t_k: float, lamp: str | None, humidity_percent: float) -> float:
    """A pyrometer's signal without the dark signal; the silver point gives about 1."""
    entry = bench.pyrometer(name)
    shift = hidden.lab_error(f"{name}/wavelength", WAVELENGTH_NM)

    def seen(t_k: float) -> float:
        band = [(nm + shift, weight) for nm, weight in sorted(entry.response or [[entry.wavelength_nm, 1.0]])]
        spectrum = [weight / nm**5 / math.expm1(_C2_M_K / (1e-9 * nm * t_k)) for nm, weight in band]
        return float(np.trapezoid(spectrum, [nm for nm, _ in band])) if entry.response else spectrum[0]

    is_reference = lamp == entry.reference_lamp
    reference_k = (entry.reference_c or 0) + 273.15 if entry.reference_lamp else POINTS[entry.blackbody].t_k
    signal = seen(t_k) / seen(POINTS["Ag"].t_k) * (1 if lamp else entry.emissivity)
    diameter = entry.reference_diameter_mm if is_reference else bench.lamp(lamp).effective_diameter_mm
    signal *= 1 + _looked_up(entry.size_of_source, diameter or 0)
    if not is_reference:
        bend = [[math.log(ratio), excess] for ratio, excess in entry.nonlinearity or []]
        signal *= entry.gain_ratio * (1 + _looked_up(bend, math.log(seen(t_k) / seen(reference_k))))
    return signal * math.exp(-entry.absorption_per_percent_rh * humidity_percent)
