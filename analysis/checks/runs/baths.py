"""A run in a bath: was the bath stable, the thermometer deep enough, and its ice point where it was?"""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.checks.runs.past import EITHER, coarseness, of_same_thermometer, reduced
from analysis.checks.runs.steadiness import spikes
from analysis.convert import beyond_range_k, temperature_c
from analysis.cvd import Cvd
from analysis.runs.bath import LAST, RAISED, bath_point, ice_point
from analysis.runs.quantities import needed, ohms
from schemas.findings import Finding, slip, warning
from schemas.limits import Limits
from schemas.records import RunRecord


def check(record: RunRecord, limits: Limits) -> Iterator[Finding]:
    setup, point = record.setup, bath_point(record)
    certificate = record.bench.thermometer(setup.reference).certificate
    assert certificate
    per_k = float(Cvd().slope(point.t_c) / Cvd().w(point.t_c))
    if beyond_range_k(certificate, point.t_c) > 0.5:
        yield warning("outside-range", f"{point.t_c:.3f} °C is outside the reference's certificate.")
    stable_mk = record.bench.bath(setup.bath).stable_mk
    if point.instability_mk > 3 * stable_mk:
        message = f"The bath moved by {point.instability_mk:.0f} mK during the readings."
        yield slip("unstable-bath", message, "Check its stirrer and its level.")
    for name in (setup.thermometer, setup.reference):
        least_mk = max(stable_mk, limits.spike_mk * coarseness(record))
        yield from spikes(record, [record.of(name, block) for block in range(RAISED)], least_mk / 1e3 * per_k)

    def above_reference_k(block: int) -> float:
        own, reference = (
            ohms(record, name, needed(record, name, block)) for name in (setup.thermometer, setup.reference)
        )
        return float(np.median(own) / point.r_ohm / per_k - np.median(temperature_c(certificate, reference)))

    if (
        setup.raised_mm
        and abs(change_mk := 1e3 * (above_reference_k(RAISED) - above_reference_k(LAST))) > limits.immersion_mk
    ):
        message = f"Raised by {setup.raised_mm:g} mm, {record.serial} reads {change_mk:+.0f} mK otherwise."
        yield slip("not-immersed", message, "Immerse it more deeply.")


def _is_ice_point(record: RunRecord) -> bool:
    """One of those that the ratios are taken to. A water cell may stand in for the ice bath."""
    return record.setup.purpose == "point" and record.setup.nominal_c == 0


def check_ice_point(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    """Their spread is in every U as hysteresis, which would hide a wrong one. An accepted one is a new start."""
    if not _is_ice_point(record):
        return
    own = of_same_thermometer(record, [part for each in earlier for part in each.parts])
    others: list[tuple[float, int]] = []
    for each, found in reduced(filter(_is_ice_point, own), ice_point):
        off_mk = 1e3 * (ice_point(record).r_ohm / found.r_ohm - 1) / Cvd().a
        others = [*([] if each.acceptance else others), (off_mk, each.run.id)]
    off_mk, run = max(others, key=lambda other: abs(other[0]), default=(0.0, 0))
    if abs(off_mk) > limits.ice_point_mk:
        message = f"The ice point of {record.serial} is {off_mk:+.0f} mK from that of run {run}."
        yield slip("ice-point-moved", message, f"If it is hysteresis, accept it: it is in U. If not: {EITHER.lower()}")
