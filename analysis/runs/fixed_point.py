"""Runs in fixed-point cells: zero-power resistances, immersion profiles, cell pairs and plateaus."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from analysis.corrections import Corrections, cell_pressure_kpa, corrections_for, has_pressure, ohm_per_mk
from analysis.immersion import Immersion, immersion_profile
from analysis.its90 import Floats
from analysis.plateau import Plateau, find_plateau
from analysis.runs.quantities import average, logged, needed, ohms, once_per_run
from analysis.zero_power import Block, ZeroPower, extrapolate
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, error, warning
from schemas.method import Revision
from schemas.naming import title_of
from schemas.records import RunRecord, Visit

OFF_PLATEAU_MK_PER_H = 10.0


@dataclass(frozen=True)
class Resistance:
    """One zero-power resistance. Outside a cell there is no point, and nothing to correct."""

    record: RunRecord
    visit: Visit
    point: str | None
    raw: ZeroPower
    elapsed_s: tuple[float, float]  # of its first and last good reading
    depth_mm: float = 0.0
    pressure_kpa: float = 0.0
    corrections: Corrections = Corrections()  # noqa: RUF009 (immutable)
    pressure_known: bool = True

    @property
    def ohm_per_mk(self) -> float:
        return ohm_per_mk(self.point or "TPW", self.raw.r0_ohm)

    @property
    def r_ohm(self) -> float:
        """At zero power and the defined temperature."""
        return self.raw.r0_ohm + sum(self.corrections) * self.ohm_per_mk

    @property
    def self_heating_mk(self) -> float:
        return (self.raw.r1_ohm - self.raw.r0_ohm) / self.ohm_per_mk

    @property
    def u_mk(self) -> float:
        return self.raw.u_ohm / self.ohm_per_mk

    @property
    def drift_mk_per_h(self) -> float:
        return 3600 * self.raw.drift_ohm_per_s / self.ohm_per_mk

    @property
    def evident_drift_mk_per_h(self) -> float:
        """Its size, less what noise could explain."""
        return max(abs(self.drift_mk_per_h) - 5 * 3600 * self.raw.u_drift_ohm_per_s / self.ohm_per_mk, 0.0)

    @property
    def ended(self) -> datetime:
        return self.record.run.started + timedelta(seconds=self.elapsed_s[1])

    def minus_mk(self, other: "Resistance") -> float:
        return (self.r_ohm - other.r_ohm) / self.ohm_per_mk

    @property
    def drifts(self) -> bool:
        """Whether it moved faster than any plateau does."""
        return self.point is not None and self.evident_drift_mk_per_h > OFF_PLATEAU_MK_PER_H


def no_pressure(bench: Bench, name: str) -> Finding:
    """An error, unless the cell is sealed: its maker may have left no figure to correct by."""
    message = f"The {title_of(bench, 'cells', name)} has no pressure, and is not corrected for it."
    advice = f"Give cells.{name} its pressure_kpa or pressure_from in bench.toml; `t90 amend` adds it to past runs."
    return (warning if bench.cell(name).sealed else error)("no-pressure", message, advice=advice)


def sensor_depth_mm(bench: Bench, thermometer: str | None, visit: Visit) -> float:
    """h = (surface to well bottom) − (tip to sensor midpoint) − (height raised)."""
    midpoint = bench.thermometer(thermometer).sensor_midpoint_mm
    if midpoint is None:
        raise Refusal(f"bench.toml: thermometers.{thermometer}.sensor_midpoint_mm is missing. The head needs it.")
    depth = bench.cell(visit.cell).well_depth_mm - midpoint - visit.height_mm
    if depth <= 0:
        raise Refusal(
            f"The sensor of {thermometer} would be {-depth:g} mm above the surface in {visit.cell}. "
            "Check well_depth_mm and sensor_midpoint_mm in bench.toml, and the height."
        )
    return depth


@once_per_run
def resistances(record: RunRecord) -> list[Resistance]:
    """One for each visit of the run."""
    name, found = record.setup.thermometer, []
    for index, visit in enumerate(record.setup.visits):
        parts = [needed(record, name, 3 * index + offset) for offset in range(3)]
        first, middle, last = (Block(float(p["current_ma"][0]), p["elapsed_s"], ohms(record, name, p)) for p in parts)
        raw = extrapolate(first, middle, last, record.method)
        if not raw.r0_ohm > 0:
            raise Refusal(f"Run {record.run.id} gives {raw.r0_ohm:g} Ω. Check the thermometer's leads.")
        span = (float(first.time_s[0]), float(last.time_s[-1]))
        if visit.cell is None:
            found.append(Resistance(record, visit, None, raw, span))
            continue
        cell, depth = record.bench.cell(visit.cell), sensor_depth_mm(record.bench, name, visit)
        measured_kpa = average(logged(record, cell.pressure_from, "kpa"))
        pressure = cell_pressure_kpa(cell, measured_kpa)
        corrections = corrections_for(cell, depth, pressure, record.method)
        known = measured_kpa is not None or has_pressure(cell) or record.method < Revision.NOT_CORRECTED
        found.append(Resistance(record, visit, cell.point, raw, span, depth, pressure, corrections, known))
    return found


def resistance(record: RunRecord) -> Resistance:
    return resistances(record)[0]


def immersion(record: RunRecord) -> Immersion:
    found = resistances(record)
    point = record.bench.cell(record.setup.cell).point
    heights_mm = [each.visit.height_mm for each in found]
    middles_s = [sum(each.elapsed_s) / 2 for each in found]
    return immersion_profile(point, heights_mm, [each.raw.r0_ohm for each in found], middles_s, record.method)


def cell_pairs(record: RunRecord) -> list[tuple[Resistance, Resistance]]:
    """(reference, transfer) for each pair of visits. The run's first cell is the reference."""
    found = resistances(record)
    pairs = zip(found[::2], found[1::2], strict=True)
    return [(a, b) if a.visit.cell == record.setup.cell else (b, a) for a, b in pairs]


@dataclass(frozen=True)
class Curve:
    """A plateau run in mK about its median resistance."""

    time_s: Floats
    mk: Floats
    level_ohm: float
    ohm_per_mk: float

    def features(self, melt: bool | None) -> Plateau:
        return find_plateau(self.time_s, self.mk, melt)


@once_per_run
def curve(record: RunRecord) -> Curve:
    name = record.setup.thermometer
    readings = needed(record, name, 0)
    r = ohms(record, name, readings)
    level = float(np.median(r))
    scale = ohm_per_mk(record.bench.cell(record.setup.cell).point, abs(level) or 1.0)
    return Curve(readings["elapsed_s"], (r - level) / scale, level, scale)


@once_per_run
def plateau_of(record: RunRecord) -> Plateau:
    return curve(record).features(record.setup.melt)


def bridge_checks(record: RunRecord) -> dict[str, float]:
    """zero and unity as read; complement = ratio × swapped ratio − 1."""
    name = record.setup.thermometer
    read = {check: float(needed(record, name, i)["value"].mean()) for i, check in enumerate(record.setup.checks)}
    if "swapped" in read:
        read["complement"] = read.pop("direct") * read.pop("swapped") - 1
    return read
