"""An SPRT's standard uncertainty between its fixed points.

The figures are from the CCT's Guide to the Realization of the ITS-90.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.its90 import POINTS, ZERO_C_K, Floats, reference_slope, reference_w
from analysis.subranges import propagate

_NE, _O2, _AR, _HG, _TPW, _SN, _ZN, _AL, _AG = (
    POINTS[name].t_k for name in ("Ne", "O2", "Ar", "Hg", "TPW", "Sn", "Zn", "Al", "Ag")
)
_NE_TO_O2 = (1.22672e-1, -1.88293e-2, 1.16274e-3, -3.32079e-5, 3.61210e-7)
# For each sub-range and interval: u/mK = Σ aⱼ·(T − T_low)ʲ, from j = 1.
_INCONSISTENCY: dict[int, dict[tuple[float, float], tuple[float, ...]]] = {
    1: {
        (_NE, _O2): _NE_TO_O2,
        (_O2, _AR): (1.03503e-2, -9.83657e-4, 4.04173e-5, -8.84429e-7, 8.18525e-9),
        (_AR, _HG): (5.93767e-3, -1.19004e-4, 9.79845e-7, -4.11701e-9, 7.43745e-12),
        (_HG, _TPW): (4.29253e-4, -8.51144e-6, -6.16575e-8),
    },
    2: {
        (_NE, _O2): _NE_TO_O2,
        (_O2, _AR): (1.46965e-2, -1.22528e-3, 4.42159e-5, -9.02157e-7, 8.08877e-9),
        (_AR, _HG): (8.17935e-3, -1.17448e-4, 5.21656e-7, -6.27718e-10, -3.52429e-13),
        (_HG, _TPW): (1.12123e-3, -2.41884e-5, -1.18754e-7),
    },
    3: {
        (_O2, _AR): (2.44661e-2, -2.17672e-3, 8.41030e-5, -1.78294e-6, 1.62720e-8),
        (_AR, _HG): (4.51632e-3, -4.24606e-5, -1.54105e-7, 2.65234e-9, -7.17817e-12),
        (_HG, _TPW): (7.57190e-4, -1.63114e-5, -8.05881e-8),
    },
    4: {
        (_AR, _HG): (1.26290e-2, -2.62539e-4, 2.32229e-6, -1.07172e-8, 2.11043e-11),
        (_HG, _TPW): (9.61622e-4, -1.95292e-5, -1.27628e-7),
    },
}
# For each interval: the factor in mK, and the powers of the distances from its two ends.
_NON_UNIQUENESS = {
    (_NE, _O2): (1.5e-4, 1, 1.5),
    (_O2, _AR): (1.1e-3, 0.75, 0.75),
    (_AR, _HG): (2.2e-4, 0.75, 0.75),
    (_HG, _TPW): (1.1e-5, 2, 1),
    (ZERO_C_K, _SN): (1.5e-5, 1, 1),
    (_SN, _ZN): (3e-5, 1, 1),
    (_ZN, _AL): (3e-5, 1, 1),
    (_AL, _AG): (5e-5, 1, 1),
}


def inconsistency_mk(subrange: int, t_k: Floats) -> Floats:
    """From 0 °C to Zn, u(Wr) = 8.0e-6·|(W − 1)(W − W_Sn)(W − W_Zn)|, and above that none.

    The Guide has no figures for sub-range 5 below 0 °C, so it gets those of sub-range 4.
    """
    w = reference_w(t_k)
    in_w = 8.0e-6 * np.abs((w - 1) * (w - POINTS["Sn"].wr) * (w - POINTS["Zn"].wr))
    u = np.where((t_k >= _TPW) & (t_k <= _ZN), 1e3 * in_w / reference_slope(t_k), 0.0)
    for (low, high), factors in _INCONSISTENCY[min(subrange, 4)].items():
        series = np.polynomial.polynomial.polyval(t_k - low, (0, *factors))
        u = np.where((t_k >= low) & (t_k < high), np.abs(series), u)
    return u


def non_uniqueness_mk(t_k: Floats) -> Floats:
    """Of type 3: u = factor·(T − T_low)ᵖ·(T_high − T)ᑫ, which is zero at both ends of each interval."""
    u = np.zeros_like(t_k)
    for (low, high), (factor, power_low, power_high) in _NON_UNIQUENESS.items():
        inside = np.clip(t_k, low, high)
        u += factor * (inside - low) ** power_low * (high - inside) ** power_high
    return u


class Uncertainty(NamedTuple):
    """`u_mk` is the part that is propagated from the fixed points."""

    u_mk: Floats
    inconsistency_mk: Floats
    non_uniqueness_mk: Floats

    @property
    def total_mk(self) -> Floats:
        return np.asarray(np.sqrt(self.u_mk**2 + self.inconsistency_mk**2 + self.non_uniqueness_mk**2))


def between_points(subrange: int, t_c: ArrayLike, u_mk: Mapping[str, float]) -> Uncertainty:
    t_k = np.asarray(t_c, dtype=float) + ZERO_C_K
    return Uncertainty(propagate(subrange, t_c, u_mk), inconsistency_mk(subrange, t_k), non_uniqueness_mk(t_k))
