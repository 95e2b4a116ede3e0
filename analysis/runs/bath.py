"""A thermometer compared with a reference thermometer in a bath."""

import math
from typing import NamedTuple

import numpy as np

from analysis.convert import temperature_c
from analysis.correlation import Correlation, correlation
from analysis.cvd import Cvd, at_zero
from analysis.its90 import POINTS, Floats
from analysis.runs.fixed_point import resistance
from analysis.runs.quantities import needed, ohms, once_per_run
from analysis.statistics import deviation, mean
from analysis.zero_power import zero_power_ohm
from schemas.certificate import Certificate
from schemas.errors import Refusal
from schemas.method import Revision
from schemas.records import RunRecord
from schemas.tables.numbers import Printed
from schemas.tables.results import BathRow

# The blocks of a bath run: both at I, the thermometer at √2·I, the reference at √2·I, both at I again;
# and perhaps both at I once more, with the thermometer raised. Of several, only the first follows the reference's √2·I.
FIRST, THERMOMETER_HIGH, REFERENCE_HIGH, LAST, RAISED = range(5)
STABLE_FOR_S = 600  # before the readings begin


class BathPoint(NamedTuple):
    """The resistances are at the thermometer's current, at √2 times that, and at zero power."""

    t_c: float
    t_s_mk: float
    t_n: int
    r_ohm: float
    r_s_ohm: float
    r_n: int
    r_high_ohm: float
    r_zero_ohm: float
    self_heating_mk: float
    u_pairing_mk: float
    u_reference_mk: float
    instability_mk: float
    alternated: bool  # whether the reference was also read between the thermometer's readings
    correlation: Correlation
    reference_heating_k: float
    lever: float  # how many times the reference's rise at √2·I is taken off; 0 if its certificate is for I


def _while_waiting_c(record: RunRecord, certificate: Certificate) -> Floats:
    """The bath's extremes while it was found stable, less any lone spike. A few short blocks can miss its ripple."""
    name = record.setup.reference
    began_s = needed(record, name, FIRST)["elapsed_s"][0]
    waiting = record.settling(name, FIRST)
    waiting = waiting[(began_s - STABLE_FOR_S <= waiting["elapsed_s"]) & (waiting["elapsed_s"] < began_s)]
    if len(waiting) < 4:
        return np.empty(0)
    return np.sort(temperature_c(certificate, ohms(record, name, waiting)))[[1, -2]]


@once_per_run
def bath_point(record: RunRecord) -> BathPoint:
    """The reference is interpolated to the times of the thermometer's readings, so that the bath's drift cancels.

    While one of the two is at √2·I the other follows the bath, which gives the self-heating of each.
    """
    setup, bench = record.setup, record.bench
    certificate = bench.thermometer(setup.reference).certificate
    if certificate is None:
        raise Refusal(f"bench.toml: thermometers.{setup.reference} needs a certificate to serve as the reference.")
    references, paired, r, currents, reference_currents = [], [], [], [], []
    for block in range(4):
        follower = record.shared if record.shared and block == REFERENCE_HIGH else record
        reference, own = needed(record, setup.reference, block), needed(record, follower.setup.thermometer, block)
        references.append(temperature_c(certificate, ohms(record, setup.reference, reference)))
        paired.append(np.interp(own["elapsed_s"], reference["elapsed_s"], references[-1]))
        r.append(ohms(record, follower.setup.thermometer, own))
        currents.append(float(own["current_ma"][0]))
        reference_currents.append(float(reference["current_ma"][0]))
    t_read, r_read = np.concatenate([paired[FIRST], paired[LAST]]), np.concatenate([r[FIRST], r[LAST]])
    t_c, r_ohm = float(t_read.mean()), float(r_read.mean())
    if not np.isfinite(np.concatenate(references)).all() or r_ohm <= 0:
        raise Refusal(
            f"Run {record.run.id}: the resistances fit no temperature. Check the channels and the certificate."
        )
    ohm_per_k = r_ohm * float(Cvd().slope(t_c) / Cvd().w(t_c))

    def at_mean_temperature(block: int) -> float:
        return float(np.mean(r[block] - ohm_per_k * (paired[block] - t_c)))

    r_high = at_mean_temperature(THERMOMETER_HIGH)
    r_zero = zero_power_ohm(r_ohm, currents[FIRST], r_high, currents[THERMOMETER_HIGH])
    low, high = reference_currents[FIRST] ** 2, reference_currents[REFERENCE_HIGH] ** 2
    lever = (low - certificate.current_ma**2) / (high - low)
    alike = correlation([r[block] / ohm_per_k - paired[block] for block in (FIRST, LAST)], record.method)
    pairing = 1e3 * alike.factor * mean(r_read / ohm_per_k - t_read).u
    if record.shared:
        heating, u_reference_mk = (
            bath_point(record.shared).reference_heating_k,
            bath_point(record.shared).u_reference_mk,
        )
    else:
        heating = lever * (r_ohm - at_mean_temperature(REFERENCE_HIGH)) / ohm_per_k
        u_reference_mk = pairing * math.sqrt(3) * abs(lever)
    bath = np.concatenate([references[FIRST], references[LAST]])
    first_s, last_s = own["elapsed_s"][[0, -1]]
    alternated = bool(np.any((first_s < reference["elapsed_s"]) & (reference["elapsed_s"] < last_s)))
    seen = bath
    if not alternated and record.method >= Revision.BATH_RIPPLE:
        seen = np.concatenate([bath, _while_waiting_c(record, certificate)])
    return BathPoint(
        t_c=t_c - heating,
        t_s_mk=1e3 * deviation(bath),
        t_n=len(bath),
        r_ohm=r_ohm,
        r_s_ohm=deviation(r_read),
        r_n=len(r_read),
        r_high_ohm=r_high,
        r_zero_ohm=r_zero,
        self_heating_mk=1e3 * (r_ohm - r_zero) / ohm_per_k,
        u_pairing_mk=pairing,
        u_reference_mk=u_reference_mk,
        instability_mk=1e3 * float(np.ptp(seen)),
        alternated=alternated,
        correlation=alike,
        reference_heating_k=heating,
        lever=lever,
    )


class AtZero(NamedTuple):
    r_ohm: float
    r_high_ohm: float
    r_zero_ohm: float


def _in_cell(record: RunRecord) -> tuple[float, AtZero]:
    """The sensor's temperature in a TPW cell, and the resistances as read there."""
    found = resistance(record)
    return POINTS["TPW"].t_c - sum(found.corrections) / 1e3, AtZero(
        found.raw.r1_ohm, found.raw.r2_ohm, found.raw.r0_ohm
    )


def ice_point(record: RunRecord) -> AtZero:
    """A run in an ice bath or a TPW cell, moved to 0 °C."""
    if record.setup.kind == "bath":
        point = bath_point(record)
        t_c, read = point.t_c, AtZero(point.r_ohm, point.r_high_ohm, point.r_zero_ohm)
    else:
        t_c, read = _in_cell(record)
    return AtZero(*(at_zero(r_ohm, t_c) for r_ohm in read))


def bath_row(record: RunRecord) -> BathRow:
    """A run as a row of the result sheet, numbered by its run."""
    setup = record.setup
    if setup.kind == "bath":
        point = bath_point(record)
        depth = record.bench.bath(setup.bath).immersion_mm
        return BathRow(record.run.id, setup.nominal_c or 0, point.t_c, Printed(point.r_ohm), immersion_mm=depth)
    t_c, read = _in_cell(record)
    return BathRow(record.run.id, 0, t_c, Printed(read.r_ohm), immersion_mm=record.bench.cell(setup.cell).well_depth_mm)
