"""Fixed-point cells: what temperature a sensor meets, at a depth and a time."""

import math
from dataclasses import dataclass

from analysis.its90 import ISOTOPE_CONSTANTS, POINTS
from drivers.sim.hidden import IMPURITY_MK, REPEATABILITY, Hidden
from schemas.equipment import Cell

_NUCLEATION_S = 600.0


@dataclass
class Realization:
    number: int = 0
    started_s: float = 0.0
    melt: bool = False


def plateau_s(hidden: Hidden, name: str) -> float:
    return 3600 * hidden.trait(f"{name}/duration", 9, 12)


def own_offset_k(hidden: Hidden, name: str, cell: Cell) -> float:
    """How far this cell's plateau is from the defined temperature, once every known effect is taken off."""
    impurity = IMPURITY_MK[cell.point] / 1e3
    if cell.transfer:
        return hidden.trait(f"{cell.serial or name}/offset", -2 * impurity, 0, travels=True)
    return hidden.error(f"{name}/impurity", impurity) + (0 if cell.point == "TPW" else hidden.offset_k)


def _course_k(hidden: Hidden, name: str, cell: Cell, state: Realization, now_s: float) -> float:
    """The curve about the liquidus: approach, plateau and run-off."""
    if cell.point == "TPW" or not state.number:
        return 0.0
    since = now_s - state.started_s - _NUCLEATION_S
    dip = 2.0 if state.melt else 12.0 if cell.point == "Sn" else hidden.trait(f"{name}/supercool", 0.3, 1.0)
    if since < 0:
        return -dip if state.melt else -dip - (2 + dip) * since / _NUCLEATION_S
    done = since / plateau_s(hidden, name)
    liquid = min(max(done + 0.3 if state.melt else 1 - done, 0.03), 1)
    sag = hidden.flaw(f"{name}/sag", 0.1, 0.3) * IMPURITY_MK[cell.point] / 1e3 * (1 / liquid - 1)
    run_off = 1.5 / (1 + math.exp(min((1.03 - done) / 0.008, 200)))
    return -dip * math.exp(-since / 45) - sag + (run_off if state.melt else -run_off)


def sensor_k(
    hidden: Hidden, name: str, cell: Cell, state: Realization, now_s: float, depth_mm: float, room_kpa: float
) -> float:
    point = POINTS[cell.point]
    t_k = point.t_k + own_offset_k(hidden, name, cell) + _course_k(hidden, name, cell, state, now_s)
    t_k += hidden.error(f"{name}/{state.number}/realization", REPEATABILITY * IMPURITY_MK[cell.point] / 1e3)
    t_k -= cell.correction_mk / 1e3  # a cell that needs a correction upward is a cold one
    t_k += point.head_mk_per_m * 1e-6 * (depth_mm + hidden.error(f"{name}/depth", cell.depth_u_mm))
    if not point.triple:
        stated = room_kpa + cell.overpressure_kpa if cell.pressure_from else cell.pressure_kpa
        gas_kpa = 0.0 if cell.triple_point else 101.325 if stated is None else stated
        t_k += (
            point.pressure_mk_per_kpa
            * 1e-3
            * (gas_kpa + hidden.error(f"{name}/gas", cell.pressure_u_kpa or 0) - 101.325)
        )
    if cell.delta_d_permil is not None and cell.delta_18o_permil is not None:
        o17 = 0.528 * cell.delta_18o_permil if cell.delta_17o_permil is None else cell.delta_17o_permil
        deltas = (cell.delta_d_permil, o17, cell.delta_18o_permil)
        t_k += 1e-9 * sum(a * delta for a, delta in zip(ISOTOPE_CONSTANTS[cell.isotope_constants], deltas, strict=True))
    # The stem pulls the sensor towards the room's temperature.
    return t_k + (296 - point.t_k) * hidden.flaw(f"{name}/stem", 1e-4, 3e-4) * math.exp(-max(depth_mm, 0) / 18)
