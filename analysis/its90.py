"""The fixed points and the reference function. The simulator uses these too, so no coefficient belongs here."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]

ZERO_C_K = 273.15
TPW_K = 273.16

# fmt: off
_A = (-2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322, 0.28021362,
      0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134)
_B = (0.183324722, 0.240975303, 0.209108771, 0.190439972, 0.142648498, 0.077993465, 0.012475611, -0.032267127,
      -0.075291522, -0.056470670, 0.076201285, 0.123893204, -0.029201193, -0.091173542, 0.001317696, 0.026025526)
_C = (2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444, 0.00511868, 0.00187982, -0.00204472,
      -0.00046122, 0.00045724)
_D = (439.932854, 472.418020, 37.684494, 7.472018, 2.920828, 0.005184, -0.963864, -0.188732, 0.191203, 0.049025)
# fmt: on
_DA, _DC = (tuple(i * term for i, term in enumerate(series))[1:] for series in (_A, _C))


def _series(terms: tuple[float, ...], x: Floats) -> Floats:
    total = x * terms[-1]
    for term in terms[-2:0:-1]:
        total += term
        total *= x
    return total + terms[0]


def _cold(t_k: Floats) -> tuple[Floats, Floats]:
    """Wr and dWr/dT from ln Wr = Σ Aᵢxⁱ, x = (ln(T/273.16 K) + 1.5)/1.5."""
    x = (np.log(t_k / TPW_K) + 1.5) / 1.5
    wr = np.exp(_series(_A, x))
    return wr, wr * _series(_DA, x) / (1.5 * t_k)


def _warm(t_k: Floats) -> tuple[Floats, Floats]:
    """Wr and dWr/dT from Wr = Σ Cᵢxⁱ, x = (T/K − 754.15)/481."""
    x = (t_k - 754.15) / 481
    return _series(_C, x), _series(_DC, x) / 481


def _evaluate(t_k: ArrayLike, which: int) -> Floats:
    t = np.asarray(t_k, dtype=float)
    # 0.01 + 273.15 falls a bit short of 273.16 in binary, and is the same temperature.
    return np.piecewise(t, [t < TPW_K - 1e-10], [lambda t: _cold(t)[which], lambda t: _warm(t)[which]])


def reference_w(t_k: ArrayLike) -> Floats:
    """Wr at T90 in kelvin."""
    return _evaluate(t_k, 0)


def reference_slope(t_k: ArrayLike) -> Floats:
    """dWr/dT per kelvin, at T90 in kelvin."""
    return _evaluate(t_k, 1)


def _cold_inverse(wr: Floats) -> Floats:
    t = TPW_K * _series(_B, (wr ** (1 / 6) - 0.65) / 0.35)
    w, slope = _cold(t)
    return t - (w - wr) / slope


def _warm_inverse(wr: Floats) -> Floats:
    t = ZERO_C_K + _series(_D, (wr - 2.64) / 1.64)
    w, slope = _warm(t)
    return t - (w - wr) / slope


def reference_temperature(wr: ArrayLike) -> Floats:
    """T90 in kelvin. The scale's inverse series are off by up to 0.13 mK; one Newton step leaves under 1 nK."""
    w = np.asarray(wr, dtype=float)
    return np.piecewise(w, [w < 1 - 7e-9], [_cold_inverse, _warm_inverse])


@dataclass(frozen=True)
class FixedPoint:
    name: str
    t_k: float
    triple: bool = False

    @property
    def t_c(self) -> float:
        return self.t_k - ZERO_C_K

    @cached_property
    def wr(self) -> float:
        return 1.0 if self.name == "TPW" else float(reference_w(self.t_k))

    @cached_property
    def slope(self) -> float:
        """dWr/dT per kelvin."""
        return float(reference_slope(self.t_k))

    def mk(self, delta_w: float) -> float:
        """A difference in W as a temperature."""
        return 1e3 * delta_w / self.slope


POINTS = {
    point.name: point
    for point in (
        FixedPoint("e-H2", 13.8033, triple=True),
        FixedPoint("Ne", 24.5561, triple=True),
        FixedPoint("O2", 54.3584, triple=True),
        FixedPoint("Ar", 83.8058, triple=True),
        FixedPoint("Hg", 234.3156, triple=True),
        FixedPoint("TPW", TPW_K, triple=True),
        FixedPoint("Ga", 302.9146),
        FixedPoint("In", 429.7485),
        FixedPoint("Sn", 505.078),
        FixedPoint("Cd", 594.219),
        FixedPoint("Zn", 692.677),
        FixedPoint("Al", 933.473),
        FixedPoint("Ag", 1234.93),
        FixedPoint("Au", 1337.33),
        FixedPoint("Cu", 1357.77),
    )
}
