"""From the sensor's temperature in a cell to the defined temperature of the point."""

from typing import NamedTuple

from analysis.its90 import POINTS
from schemas.equipment import Cell, Resistor
from schemas.method import CURRENT, Revision

STANDARD_KPA = 101.325
HEAD_MK_PER_M = {
    "Ar": 3.3,
    "Hg": 7.1,
    "TPW": -0.73,
    "Ga": -1.2,
    "In": 3.3,
    "Sn": 2.2,
    "Cd": 4.8,
    "Zn": 2.7,
    "Al": 1.6,
    "Ag": 5.4,
    "Au": 10.0,
    "Cu": 2.6,
}
# Of the melts and freezes. A triple point has no pressure to choose.
PRESSURE_MK_PER_KPA = {
    "Ga": -0.020,
    "In": 0.049,
    "Sn": 0.033,
    "Cd": 0.062,
    "Zn": 0.043,
    "Al": 0.070,
    "Ag": 0.060,
    "Au": 0.061,
    "Cu": 0.033,
}
# µK for δD, δ17O and δ18O of one.
_ISOTOPE_CONSTANTS = {
    "cct": (673.0, 60.0, 630.0),
    "cct-2005": (628.0, 57.0, 641.0),
    "white-tew-2010": (671.0, 60.0, 603.0),
}


def resistor_ohm(resistor: Resistor, t_c: float | None) -> float:
    """Rs = R_cert·(1 + α·Δt + β·Δt²), Δt in K from the certificate's temperature."""
    if t_c is None or resistor.certificate_c is None:
        return resistor.ohm
    dt = t_c - resistor.certificate_c
    return resistor.ohm * (1 + resistor.alpha_per_k * dt + resistor.beta_per_k2 * dt * dt)


def head_mk(point: str, depth_mm: float) -> float:
    """(dT/dh)·h: how much warmer than the surface the sensor is, at depth h."""
    return HEAD_MK_PER_M.get(point, 0.0) * depth_mm / 1e3


def pressure_mk(point: str, pressure_kpa: float) -> float:
    """(dT/dp)·(p − 101.325 kPa): how much warmer a melt or freeze is than as defined. Zero for a triple point."""
    return 0.0 if POINTS[point].triple else PRESSURE_MK_PER_KPA[point] * (pressure_kpa - STANDARD_KPA)


def isotope_mk(
    d_permil: float,
    o18_permil: float,
    o17_permil: float | None = None,
    constants: str = "cct",
    method: Revision = CURRENT,
) -> float:
    """T(cell) − 273.16 K = A_D·δD + A₁₈·δ¹⁸O + A₁₇·δ¹⁷O. Natural water has δ¹⁷O = (1 + δ¹⁸O)^0.528 − 1.

    The CCT's present A₁₈ covers that natural amount, so with its constants only the ¹⁷O beyond it counts.
    """
    natural = (1 + o18_permil / 1e3) ** 0.528 - 1
    o17 = natural if o17_permil is None else o17_permil / 1e3
    if constants == "cct" and method >= Revision.OXYGEN_17:
        o17 -= natural
    a_d, a_17, a_18 = _ISOTOPE_CONSTANTS[constants]
    return float(a_d * d_permil / 1e3 + a_17 * o17 + a_18 * o18_permil / 1e3) / 1e3


class Corrections(NamedTuple):
    """What is added to a reading, in mK: each is minus the amount by which the sensor was too warm."""

    head: float = 0.0
    pressure: float = 0.0
    isotopes: float = 0.0
    assigned: float = 0.0


def has_pressure(cell: Cell) -> bool:
    """Whether it is known without a barometer."""
    return cell.triple_point or POINTS[cell.point].triple or cell.pressure_kpa is not None


def cell_pressure_kpa(cell: Cell, measured_kpa: float | None = None) -> float:
    if cell.triple_point:
        return 0.0
    if measured_kpa is not None:
        return measured_kpa + cell.overpressure_kpa
    return STANDARD_KPA if cell.pressure_kpa is None else cell.pressure_kpa


def corrections_for(cell: Cell, depth_mm: float, pressure_kpa: float, method: Revision = CURRENT) -> Corrections:
    isotopes = 0.0
    if cell.delta_d_permil is not None and cell.delta_18o_permil is not None:
        isotopes = isotope_mk(
            cell.delta_d_permil, cell.delta_18o_permil, cell.delta_17o_permil, cell.isotope_constants, method
        )
    warmer = (head_mk(cell.point, depth_mm), pressure_mk(cell.point, pressure_kpa), isotopes)
    return Corrections._make([*(0.0 - amount for amount in warmer), cell.correction_mk])


def ohm_per_mk(point: str, r_ohm: float, r_tpw_ohm: float | None = None) -> float:
    """dR/dT = R(TPW)·dWr/dT. Where R(TPW) was not measured it is R/Wr."""
    return (r_tpw_ohm or r_ohm / POINTS[point].wr) * POINTS[point].slope / 1e3


def tpw_factor(point: str) -> float:
    """W·(dWr/dT at the TPW)/(dWr/dT at the point): how an error at the TPW grows on its way to a point."""
    return POINTS[point].wr * POINTS["TPW"].slope / POINTS[point].slope
