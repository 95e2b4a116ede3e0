"""`t90 check --thorough`: what a bridge's driver assumes, tested by physics. Its thermometers lie somewhere steady."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from acquire.sensors import Channel
from acquire.station import Station
from analysis.corrections import resistor_ohm
from analysis.statistics import fit_line
from drivers.roles import Selection, plausible
from schemas.errors import Stopped

_SETTLE_S = 40
_IN_A_BLOCK, _FOR_INDEPENDENCE = 6, 40
_SIGMAS = 5
_MOST_CORRELATION = 0.5  # three standard errors of white noise's
_RESISTOR_WITHIN = 2e-5


class Proof(NamedTuple):
    """`holds` is None for what could not be tested on this bench."""

    what: str
    holds: bool | None
    found: str


class Level(NamedTuple):
    mk: float
    u_mk: float


def _readings_mk(channel: Channel, current_ma: float, count: int) -> list[float]:
    values = []
    for _ in range(20 + 5 * count):
        sample = channel.read(current_ma)
        if sample.status == "ok" and sample.value is not None:
            scale = channel.scale(sample, None)
            values.append(sample.value * scale.ohm_per_unit / scale.ohm_per_mk)
        if len(values) == count:
            return values
    raise Stopped(f"{channel.name} gives no good readings: the last is '{sample.status}'. Check its leads.")


def _settled(station: Station, channel: Channel, current_ma: float) -> Level:
    channel.read(current_ma)
    station.wait(_SETTLE_S, f"{channel.name} settles at {current_ma:.4g} mA")
    channel.read(current_ma)
    values = _readings_mk(channel, current_ma, _IN_A_BLOCK)
    return Level(fmean(values), float(np.std(values, ddof=1)) / math.sqrt(len(values)))


def _currents(station: Station, channel: Channel) -> Iterator[Proof]:
    """Each other current stands between two blocks at the usual one, which takes out a drift."""
    changes, squared = f"{channel.name}: the current changes", f"{channel.name}: self-heating goes as I²"
    if channel.bridge.fixed_current:
        yield Proof(changes, None, "It has one current.")
        return
    low = channel.low_ma
    others = [channel.high_ma, *[low / 2] * channel.can_give(low / 2)]
    before, per_ma2, drifts = _settled(station, channel, low), [], False
    for current_ma in others:
        at, after = _settled(station, channel, current_ma), _settled(station, channel, low)
        u_mk = math.hypot(at.u_mk, before.u_mk / 2, after.u_mk / 2, (after.mk - before.mk) / 6)
        step = current_ma**2 - low**2
        per_ma2.append(Level((at.mk - (before.mk + after.mk) / 2) / step, u_mk / abs(step)))
        drifts |= abs(after.mk - before.mk) > _SIGMAS * math.hypot(before.u_mk, after.u_mk)
        before = after
    heating = per_ma2[0]
    found = f"Self-heating at {low:g} mA is {heating.mk * low**2:.3f} mK, with u = {heating.u_mk * low**2:.3f} mK."
    if drifts and heating.mk <= _SIGMAS * heating.u_mk:
        yield Proof(changes, None, f"{found} It drifts too much to tell: put it somewhere steadier.")
        return
    yield Proof(changes, heating.mk > _SIGMAS * heating.u_mk, found)
    if len(per_ma2) < 2:
        yield Proof(squared, None, "It has only two currents.")
        return
    allowed = 0.1 * abs(heating.mk) + _SIGMAS * math.hypot(heating.u_mk, per_ma2[1].u_mk)
    found = f"{heating.mk:.3f} mK/mA² upward, and {per_ma2[1].mk:.3f} mK/mA² downward."
    yield Proof(squared, abs(heating.mk - per_ma2[1].mk) <= allowed, found)


def _independence(channel: Channel) -> Proof:
    what, values = (
        f"{channel.name}: readings are independent",
        np.array(_readings_mk(channel, channel.low_ma, _FOR_INDEPENDENCE)),
    )
    numbers = np.arange(len(values), dtype=float)
    line = fit_line(numbers, values)
    residuals = values - line.intercept - line.slope * numbers
    if not np.ptp(values):
        return Proof(what, None, "They are all the same: it repeats itself, or its last digit hides the noise.")
    correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
    found = f"Each is correlated with the next by {correlation:+.2f}."
    holds = correlation < _MOST_CORRELATION
    return Proof(what, holds, found if holds else f"{found} Switch its filter off.")


def _idle_channel(station: Station, channel: Channel, other: Channel) -> Proof:
    """Either behaviour is right, unless bench.toml says that the current is kept and it is not."""
    warm = _settled(station, channel, channel.low_ma)
    _settled(station, other, other.low_ma)
    drop_mk = warm.mk - _readings_mk(channel, channel.low_ma, 1)[0]
    is_kept = abs(drop_mk) < _SIGMAS * warm.u_mk * math.sqrt(_IN_A_BLOCK + 1)
    found = (
        f"It reads {-drop_mk:+.3f} mK when the bridge comes back, "
        f"so its current is {'kept' if is_kept else 'not kept'}."
    )
    return Proof(f"{channel.name}: as an idle channel", is_kept or not channel.bridge.entry.keeps_idle_current, found)


def _resistors(station: Station, channel: Channel) -> Iterator[Proof]:
    """Another standard resistor on an input of this bridge is read as if it were a thermometer."""
    bench, own = station.bench, channel.entry.resistor
    elsewhere = {entry.resistor for entry in bench.thermometers.values() if entry.bridge != channel.entry.bridge}
    others = {
        name: entry
        for name, entry in bench.resistors.items()
        if name not in (own, *elsewhere) and 0 < (entry.channel or 0) < 200
    }
    if not (others and channel.bridge.switches_channels):
        yield Proof(
            f"{channel.entry.bridge}: a resistor reads its value", None, "It needs a second resistor with a channel."
        )
        return
    for name, entry in others.items():
        selection = channel.selection(channel.low_ma)._replace(channel=entry.channel or 0, range_ohm=1.05 * entry.ohm)
        ohm, stated_ohm = _read_ohm(channel, selection), resistor_ohm(entry, entry.temperature_c)
        found = f"It reads {ohm:.6f} Ω, which is {1e6 * (ohm / stated_ohm - 1):+.1f} µΩ/Ω from bench.toml."
        yield Proof(f"{name}: it reads its value", abs(ohm / stated_ohm - 1) < _RESISTOR_WITHIN, found)


def _read_ohm(channel: Channel, selection: Selection) -> float:
    sample = [channel.read_as(selection) for _ in range(3)][-1]
    return plausible(sample) * channel.scale(sample, None).ohm_per_unit if sample.status == "ok" else math.inf


def prove(station: Station, bridge: str) -> Iterator[Proof]:
    """With the first thermometer of a bridge."""
    names = [name for name, entry in station.bench.thermometers.items() if entry.bridge == bridge]
    first, *others = (Channel(station, name, w=4.3) for name in names)
    yield from _currents(station, first)
    yield _independence(first)
    if others and first.bridge.switches_channels:
        yield _idle_channel(station, first, others[0])
    yield from _resistors(station, first)
