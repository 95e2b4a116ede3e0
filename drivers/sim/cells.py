"""Fixed-point cells: what temperature a sensor meets, at a depth and a time."""

import math
from dataclasses import dataclass

from analysis.its90 import POINTS
from drivers.sim.hidden import IMPURITY_MK, REPEATABILITY, Hidden
from schemas.equipment import Cell

_NUCLEATION_S = 600.0
# dT/dp in K/Pa and dT/dh in K/m, as the ITS-90's table 2 gives them. The analysis has its own, in other units.
_SLOPES = {
    "Ar": (None, 3.3e-3),
    "Hg": (None, 7.1e-3),
    "TPW": (None, -0.73e-3),
    "Ga": (-2.0e-8, -1.2e-3),
    "In": (4.9e-8, 3.3e-3),
    "Sn": (3.3e-8, 2.2e-3),
    "Cd": (6.2e-8, 4.8e-3),
    "Zn": (4.3e-8, 2.7e-3),
    "Al": (7.0e-8, 1.6e-3),
    "Ag": (6.0e-8, 5.4e-3),
    "Au": (6.1e-8, 10e-3),
    "Cu": (3.3e-8, 2.6e-3),
}


@dataclass
class Realization:
    number: int = 0
    started_s: float = 0.0
    melt: bool = False
    insertions: int = 0
    supercooled: bool = False  # it stays liquid, at its furnace's temperature


def plateau_s(hidden: Hidden, name: str) -> float:
    return 3600 * hidden.trait(f"{name}/duration", 9, 12)


def own_offset_k(hidden: Hidden, name: str, cell: Cell) -> float:
    """How far this cell's plateau is from the defined temperature, once every known effect is taken off."""
    impurity = IMPURITY_MK[cell.point] / 1e3
    if cell.transfer:
        return hidden.trait(f"{cell.serial or name}/offset", -2 * impurity, 0, travels=True)
    has_offset = cell.point != "TPW" or hidden.compares_water
    return hidden.lab_error(f"{name}/impurity", impurity) + (hidden.offset_k if has_offset else 0)


def _course_k(hidden: Hidden, name: str, cell: Cell, state: Realization, now_s: float) -> float:
    """The curve about the liquidus: approach, plateau and run-off."""
    if cell.point == "TPW" or not state.number:
        return 0.0
    if state.supercooled:
        return -1.0
    since = now_s - state.started_s - _NUCLEATION_S
    dip = 2.0 if state.melt else 12.0 if cell.point == "Sn" else hidden.trait(f"{name}/supercool", 0.3, 1.0)
    if since < 0:
        return -dip if state.melt else -dip - (2 + dip) * since / _NUCLEATION_S
    done = since / plateau_s(hidden, name)
    liquid = min(max(done + 0.3 if state.melt else 1 - done, 0.03), 1)
    sag = hidden.flaw(f"{name}/sag", 0.1, 0.3) * IMPURITY_MK[cell.point] / 1e3 * (1 / liquid - 1)
    run_off = 1.5 / (1 + math.exp(min((1.03 - done) / 0.008, 200)))
    return -dip * math.exp(-since / 45) - sag + (run_off if state.melt else -run_off)


def _isotopes_k(cell: Cell) -> float:
    """Light water has a lower triple point. The figure for ¹⁸O includes the ¹⁷O that goes with it in nature."""
    if cell.delta_d_permil is None or cell.delta_18o_permil is None:
        return 0.0
    enriched_permil = 0 if cell.delta_17o_permil is None else cell.delta_17o_permil - 0.528 * cell.delta_18o_permil
    return 0.673e-6 * cell.delta_d_permil + 0.630e-6 * cell.delta_18o_permil + 0.060e-6 * enriched_permil


def sensor_k(
    hidden: Hidden, name: str, cell: Cell, state: Realization, now_s: float, depth_mm: float, room_kpa: float
) -> float:
    point = POINTS[cell.point]
    t_k = point.t_k + own_offset_k(hidden, name, cell) + _course_k(hidden, name, cell, state, now_s)
    # A mantle lasts for weeks, and is a little different each time that a thermometer goes in.
    occasion = state.insertions if cell.point == "TPW" else state.number
    t_k += hidden.error(f"{name}/{occasion}/realization", REPEATABILITY * IMPURITY_MK[cell.point] / 1e3)
    t_k -= cell.correction_mk / 1e3  # a cell that needs a correction upward is a cold one
    k_per_pa, k_per_m = _SLOPES[cell.point]
    t_k += k_per_m * (depth_mm + hidden.error(f"{name}/depth", cell.depth_u_mm)) / 1000
    if k_per_pa is not None:
        stated = room_kpa + cell.overpressure_kpa if cell.pressure_from else cell.pressure_kpa
        gas_kpa = 0.0 if cell.triple_point else 101.325 if stated is None else stated
        gas_pa = 1000 * (gas_kpa + hidden.error(f"{name}/gas", cell.pressure_u_kpa or 0))
        t_k += k_per_pa * (gas_pa - 101_325)
    t_k += _isotopes_k(cell)
    # The stem pulls the sensor towards the room's temperature.
    return t_k + (296 - point.t_k) * hidden.flaw(f"{name}/stem", 1e-4, 3e-4) * math.exp(-max(depth_mm, 0) / 18)
