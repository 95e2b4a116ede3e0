"""A run's readings as resistances, temperatures and room conditions."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

import numpy as np

from analysis.convert import temperature_c
from analysis.corrections import resistor_ohm
from analysis.its90 import Floats
from schemas.errors import Refusal
from schemas.records import Readings, RunRecord

T = TypeVar("T")


def once_per_run(reduction: Callable[[RunRecord], T]) -> Callable[[RunRecord], T]:
    """Every later run is checked against this one, so its reduction is kept."""

    @wraps(reduction)
    def kept(record: RunRecord) -> T:
        if reduction not in record.reductions:
            record.reductions[reduction] = reduction(record)
        found: T = record.reductions[reduction]
        return found

    return kept


def logged(record: RunRecord, source: str | None, quantity: str) -> Floats:
    readings = record.of(source)
    values: Floats = readings["value"][readings["quantity"] == quantity]
    return values


def standard_ohm(record: RunRecord, name: str, time_s: Floats) -> Floats:
    """A standard resistor at these times: at its logged temperature, or else at the stated one."""
    resistor = record.bench.resistors[name]
    sensor = record.bench.thermometers.get(resistor.temperature_from or "")
    # A thermometer read against the very resistor that it watches has to start from the stated temperature.
    times, t_c = temperatures(record, resistor.temperature_from, stated=bool(sensor and sensor.resistor))
    if not len(times):
        return np.full(len(time_s), resistor_ohm(resistor, resistor.temperature_c))
    return np.interp(time_s, times, [resistor_ohm(resistor, float(t)) for t in t_c])


def ohms(record: RunRecord, thermometer: str | None, readings: Readings, stated: bool = False) -> Floats:
    """R = ratio × Rs, where the instrument gave a ratio."""
    values: Floats = readings["value"]
    ratio = readings["quantity"] == "ratio"
    if not ratio.any():
        return values
    name = record.bench.thermometer(thermometer).resistor
    if name is None:
        raise Refusal(f"Run {record.run.id} holds ratios, and thermometers.{thermometer} names no resistor.")
    resistor = record.bench.resistors[name]
    rs = resistor_ohm(resistor, resistor.temperature_c) if stated else standard_ohm(record, name, readings["elapsed_s"])
    return np.where(ratio, values * rs, values)


def temperatures(record: RunRecord, sensor: str | None, stated: bool = False) -> tuple[Floats, Floats]:
    """Times and °C from a sensor: an instrument that gives °C, or a thermometer with a certificate."""
    readings = record.of(sensor)
    thermometer = record.bench.thermometers.get(sensor or "")
    if thermometer and thermometer.certificate:
        t_c = temperature_c(thermometer.certificate, ohms(record, sensor, readings, stated))
        return readings["elapsed_s"][np.isfinite(t_c)], t_c[np.isfinite(t_c)]
    readings = readings[readings["quantity"] == "celsius"]
    return readings["elapsed_s"], readings["value"]


def average(values: Floats) -> float | None:
    return float(values.mean()) if len(values) else None


def needed(record: RunRecord, source: str | None, block: int) -> Readings:
    readings = record.of(source, block)
    if not len(readings):
        raise Refusal(
            f"Run {record.run.id} has no good reading of {source} in block {block}. Repeat or exclude the run."
        )
    return readings
