"""Bringing a furnace or a bath to a temperature: through its controller, or by the operator."""

from functools import partial

from acquire.furnace_watch import BAND_K, is_too_fast, rely_on
from acquire.station import Station
from acquire.zones import check_set_point, read_c, zone_entry
from drivers.roles import Controller
from schemas.deeds import SetZone
from schemas.errors import Stopped

_PATIENCE_S = 8 * 3600
_FOLLOWED_FOR_S = 360.0  # a ramp that is not waited for: long enough to see that its rate is right
_LAG_S = 150.0  # of a furnace behind its ramp, in a rehearsal


def _halt(driver: Controller, t_c: float) -> None:
    driver.go_to(round(t_c))


def _read(station: Station, zone: str) -> float:
    found = read_c(station, zone)
    assert found is not None
    return found


def _follow(station: Station, controller: str, deed: SetZone, from_c: float, rate: float | None, waits: bool) -> bool:
    """Gives whether it has arrived."""
    zone, t_c, span_k, began_s = deed.zone, deed.t_c, abs(deed.t_c - from_c), station.clock.monotonic()
    patience_s = _PATIENCE_S + (3 * 60 * span_k / rate if rate else 0)
    while True:
        left_k = abs(t_c - (present := _read(station, zone)))
        passed_s = station.clock.monotonic() - began_s
        if rate and is_too_fast(span_k - left_k, rate * passed_s / 60) and passed_s > 6:
            station.instrument(controller).call(partial(_halt, t_c=present))
            station.record(SetZone(zone=zone, t_c=present))
            raise Stopped(
                f"{zone} went from {from_c:g} °C to {present:g} °C in {passed_s / 60:.1f} min, and was asked for "
                f"{rate:.3g} K/min. It is now set to stay there. Check the controller's ramp and its unit."
            )
        if present > max(from_c, t_c) + 3 * BAND_K:
            raise Stopped(f"{zone} is at {present:g} °C, and is set to {t_c:g} °C. Check its controller at once.")
        if left_k <= 1 or (not waits and passed_s >= _FOLLOWED_FOR_S):
            return left_k <= 1
        if passed_s > patience_s:
            raise Stopped(
                f"{zone} stays at {present:g} °C and does not reach {t_c:g} °C. Check its cut-out and heater."
            )
        station.console.progress(
            f"{zone} at {present:g} °C, going to {t_c:g} °C",
            1 - left_k / max(span_k, left_k),
            60 * left_k / rate if rate else None,
        )
        hurried = station.virtual and not station.bench.simulator.speed  # nobody is watching the ramp
        station.clock.sleep((max(60 * left_k / (rate or 10), 120) if waits else 120) if hurried else 10)
        station.watch()


def _rehearse(station: Station, deed: SetZone, from_c: float, waits: bool) -> bool:
    takes_s = deed.ramp_s(from_c) + _LAG_S if abs(deed.t_c - from_c) > 1 else 0
    station.clock.sleep(takes_s if waits else min(takes_s, _FOLLOWED_FOR_S))
    return waits or takes_s <= _FOLLOWED_FOR_S


def carry_out(station: Station, deed: SetZone) -> None:
    """A ramp that is not waited for goes on beside other work, and is watched."""
    zone, t_c, waits = deed.zone, deed.t_c, deed.from_c is None
    check_set_point(station.bench, zone, t_c)
    if not (controller := zone_entry(station.bench, zone).controller):
        station.do(deed)
        return
    station.held_c.pop(zone, None)
    span_k = abs(t_c - (from_c := _read(station, zone)))
    rate = deed.k_per_min or (span_k / (deed.over_s / 60) if deed.over_s and span_k > 1 else None)
    if not station.rehearses:
        station.instrument(controller).call(lambda driver: driver.go_to(t_c, rate))
    station.zones_set.add(zone)
    station.record(deed.model_copy(update={"from_c": from_c}))
    station.event("set-point", f"{zone} set to {t_c:g} °C" + (f" at {rate:.3g} K/min" if rate else ""))
    if station.rehearses:
        has_arrived = _rehearse(station, deed, from_c, waits)
    else:
        has_arrived = _follow(station, controller, deed, from_c, rate, waits)
    if has_arrived:
        station.record(SetZone(zone=zone, t_c=t_c))
    rely_on(station, zone, t_c)
