"""A run in a bath: was the bath stable, and the thermometer deep enough?"""

from collections.abc import Iterator

import numpy as np

from analysis.checks.runs.past import coarseness
from analysis.checks.runs.steadiness import spikes
from analysis.convert import beyond_range_k, temperature_c
from analysis.cvd import Cvd
from analysis.runs.bath import LAST, RAISED, bath_point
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
