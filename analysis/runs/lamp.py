"""Runs with a pyrometer: a lamp's signal against that of the reference source."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from analysis.correlation import correlation
from analysis.its90 import POINTS
from analysis.radiance import Optics, interpolate, table_a
from analysis.runs.quantities import average, logged, needed, standard_ohm, temperatures
from analysis.statistics import mean
from schemas.errors import Refusal
from schemas.findings import Finding, error
from schemas.method import Revision
from schemas.records import Event, RunRecord
from schemas.sheets.cct_k5 import TableA

DARK_BEFORE, LIGHT, DARK_AFTER = range(3)


class Signal(NamedTuple):
    value: float
    relative_u: float
    n: int
    dof: float
    humidity_percent: float | None


def signal(record: RunRecord, pyrometer: str) -> Signal:
    """The mean signal, less the mean of the dark signals before and after it."""
    light = needed(record, pyrometer, LIGHT)["value"]
    dark = mean(np.concatenate([needed(record, pyrometer, block)["value"] for block in (DARK_BEFORE, DARK_AFTER)]))
    lit = mean(light)
    if lit.value == dark.value:
        raise Refusal(
            f"Run {record.run.id}: {pyrometer} reads the same in the light as in the dark. Check the shutter."
        )
    net = lit.value - dark.value
    humidity = average(logged(record, record.bench.ambient(), "percent_rh"))
    alike = correlation([light], record.method)
    u = math.hypot(alike.factor * lit.u, dark.u)
    return Signal(net, u / abs(net), len(light), alike.dof(len(light) - 1), humidity)


class LampState(NamedTuple):
    current_a: float
    base_c: float | None
    waited_s: float


def lamp_state(record: RunRecord) -> LampState:
    """The current on the shunt (or as the supply measures it), and the base temperature, during the readings."""
    lamp = record.bench.lamp(record.setup.lamp)
    readings = needed(record, lamp.meter or lamp.supply, LIGHT)
    current = readings["value"] / (standard_ohm(record, lamp.shunt, readings["elapsed_s"]) if lamp.shunt else 1)
    _, base = temperatures(record, lamp.base_from)
    return LampState(abs(float(current.mean())), average(base), float(readings["elapsed_s"][0]))


def optics(record: RunRecord, name: str) -> Optics:
    pyrometer = record.bench.pyrometer(name)
    reference_c = pyrometer.reference_c if pyrometer.reference_lamp else None
    return Optics(pyrometer.wavelength_nm, reference_c or POINTS[pyrometer.blackbody].t_c, pyrometer.response)


def reference_before(record: RunRecord, records: Sequence[RunRecord], name: str) -> RunRecord:
    """The reference signal that was read last before this run."""
    for other in reversed(records):
        is_one = other.setup.purpose == "reference" and name in other.setup.pyrometers
        if is_one and other.counts and other.run.id < record.run.id:
            return other
    raise Refusal(f"No reference signal of {name} was read before it.")


def lamp_temperature(record: RunRecord, reference: RunRecord, name: str) -> TableA:
    """Table A of one measurement.

    ratio = ε·(S_lamp/S_ref)/g, with g the gain on the lamp over the gain on the reference. It is then multiplied by
    (1 + σ_ref)/(1 + σ_lamp) for size of source, by 1/(1 + η) for non-linearity, and by exp(a·(RH_lamp − RH_ref)).
    """
    pyrometer, lamp = record.bench.pyrometer(name), record.bench.lamp(record.setup.lamp)
    lit, standard = signal(record, name), signal(reference, name)
    ratio = (
        lit.value / standard.value / pyrometer.gain_ratio * (1 if pyrometer.reference_lamp else pyrometer.emissivity)
    )
    if ratio <= 0:
        raise Refusal(f"Run {record.run.id}: the signal of {name} is below the dark signal. Check the shutter.")
    size = 1.0
    if pyrometer.size_of_source:
        if lamp.effective_diameter_mm is None or pyrometer.reference_diameter_mm is None:
            raise Refusal(
                f"bench.toml: the size-of-source correction needs lamps.{record.setup.lamp}.effective_diameter_mm."
            )
        size = 1 + interpolate(pyrometer.size_of_source, pyrometer.reference_diameter_mm)
        size /= 1 + interpolate(pyrometer.size_of_source, lamp.effective_diameter_mm)
    excess = interpolate([[math.log(at), eta] for at, eta in pyrometer.nonlinearity or []], math.log(ratio))
    damper = 0.0
    if lit.humidity_percent is not None and standard.humidity_percent is not None:
        damper = lit.humidity_percent - standard.humidity_percent
    return table_a(
        optics(record, name), ratio, size, 1 / (1 + excess), math.exp(pyrometer.absorption_per_percent_rh * damper)
    )


def humidity_findings(records: Sequence[RunRecord], name: str) -> list[Finding]:
    """Water vapour absorbs near 950 nm. The correction takes the pyrometer's absorption, and each run's humidity."""
    pyrometer = records[0].bench.pyrometer(name)
    if pyrometer.reference_nm != 950 or records[0].method < Revision.NOT_CORRECTED:
        return []
    message = f"The results at {pyrometer.wavelength_nm:g} nm are not corrected to dry air"
    if "absorption_per_percent_rh" not in pyrometer.model_fields_set:
        advice = f"Give pyrometers.{name}.absorption_per_percent_rh; `t90 amend` adds it to past runs."
        return [error("no-humidity", f"{message}: the absorption is not known.", advice=advice)]
    if pyrometer.absorption_per_percent_rh and any(signal(record, name).humidity_percent is None for record in records):
        advice = 'Add an instrument that reads the room to bench.toml. It may be model = "manual".'
        return [error("no-humidity", f"{message}: no humidity was logged.", advice=advice)]
    return []


def radiance_profile(record: RunRecord) -> list[float]:
    """The signal at each position, relative to the largest."""
    name = record.setup.pyrometers[0]
    means = [float(needed(record, name, block)["value"].mean()) for block in range(len(record.setup.positions))]
    return [each / (max(means, key=abs) or 1) for each in means]


def burning_h(events: Iterable[Event], serial: str, now: datetime | None = None) -> float:
    """The time for which a lamp carried current. A lamp found off counts up to its last record."""
    total, lit_since = 0.0, None
    for event in events:
        if event.kind == "lamp" and event.data["lamp"] == serial:
            if lit_since and not event.data.get("found_off"):
                total += max((event.time - lit_since).total_seconds(), 0)
            lit_since = event.time if event.data["current_a"] > 0 else None
    return (total + (max((now - lit_since).total_seconds(), 0) if lit_since and now else 0)) / 3600
