"""Bringing a furnace or a bath to a temperature: through its controller, or by the operator."""

import math
from collections.abc import Iterator
from functools import partial

from acquire.sensors import celsius, sense
from acquire.station import Station
from drivers.roles import Controller
from schemas.bench import Bench
from schemas.deeds import SetZone
from schemas.equipment import Bath, Furnace
from schemas.errors import Refusal, Stopped
from schemas.findings import warning

_PATIENCE_S = 8 * 3600
_BAND_K = 10.0
_WATCH_EVERY_S = 20.0
_WARM_C = 50.0


class Watch:
    """Reads each furnace that is relied on. It raises the alarm and stops nothing: a plateau may be running."""

    def __init__(self, station: Station) -> None:
        self._station, self._read_s, self._outside = station, -math.inf, set[str]()

    def _alarm(self, text: str) -> None:
        station = self._station
        station.console.alarm(text)
        station.warnings.append(warning("furnace", text))
        station.event("note", text)

    def __call__(self) -> None:
        station = self._station
        if station.clock.monotonic() < self._read_s + (3600 if station.virtual else _WATCH_EVERY_S):
            return
        self._read_s = station.clock.monotonic()
        for zone, t_c in list(station.held_c.items()):
            try:
                found = read_c(station, zone)
            except (Stopped, Refusal) as fault:
                del station.held_c[zone]
                self._alarm(f"{zone} cannot be read, and is not watched from here on. {fault}")
                continue
            if found is None or abs(found - t_c) <= _BAND_K:
                self._outside.discard(zone)
            elif zone not in self._outside:
                self._outside.add(zone)
                self._alarm(f"{zone} is at {found:g} °C, and is set to {t_c:g} °C{_with_contents(station, zone)}.")


def rely_on(station: Station, zone: str, t_c: float) -> None:
    """From now on it is read during every wait, prompt and plateau."""
    if zone_entry(station.bench, zone).controller:
        station.held_c[zone] = t_c
        if not any(isinstance(watcher, Watch) for watcher in station.watchers):
            station.watchers.append(Watch(station))


def _with_contents(station: Station, zone: str) -> str:
    bench = station.bench
    cells = [cell for cell in bench.cells if bench.furnace_of(cell) == zone]
    stays = station.whereabouts.stays.items()
    inside = [name for name, stay in stays if stay.place.name in (cells if stay.place.kind == "cell" else [zone])]
    contents = [*(f"cell {cell}" for cell in cells), *inside]
    return f", with {' and '.join(contents)} in it" if contents else ""


def left_hot(station: Station) -> Iterator[str]:
    """What to tell the operator when t90 ends: each zone that it has set, and in a campaign each that is hot."""
    for zone, setting in station.whereabouts.zones.items() if "whereabouts" in vars(station) else ():
        t_c = setting.schedule[-1].t_c
        if zone in station.zones_set or (station.campaign is not None and t_c > _WARM_C):
            yield f"{zone} stays set to {t_c:g} °C{_with_contents(station, zone)}."


def zone_entry(bench: Bench, zone: str) -> Bath | Furnace:
    return bench.baths.get(zone) or bench.furnaces.get(zone) or Furnace()


def check_set_point(bench: Bench, zone: str, t_c: float) -> None:
    entry = zone_entry(bench, zone)
    if (entry.max_c is not None and not t_c <= entry.max_c) or (isinstance(entry, Bath) and t_c < entry.min_c):
        limits = f"{entry.min_c:g} °C to " if isinstance(entry, Bath) else "up to "
        raise Refusal(
            f"{t_c:g} °C is beyond what bench.toml allows for {zone}: {limits}{entry.max_c:g} °C. Nothing was sent."
        )


def read_c(station: Station, zone: str) -> float | None:
    """What its controller reads now; None if it has none."""
    if not (controller := zone_entry(station.bench, zone).controller):
        return None
    for _ in range(5):
        if (found := celsius(station, controller, sense(station, controller))) is not None:
            return found
    raise Stopped(f"The controller of {zone} reports a broken sensor. Check the thermocouple.")


def bring_to(station: Station, zone: str, t_c: float, over_s: float = 0, k_per_min: float | None = None) -> None:
    """Returns when it is there. The ramp takes at least `over_s` from where it is now, or has the rate given."""
    check_set_point(station.bench, zone, t_c)
    deed = SetZone(zone=zone, t_c=t_c, over_s=over_s, k_per_min=k_per_min)
    if not (controller := zone_entry(station.bench, zone).controller):
        station.do(deed)
        return

    def temperature() -> float:
        found = read_c(station, zone)
        assert found is not None
        return found

    station.held_c.pop(zone, None)
    span = abs(t_c - (from_c := temperature()))
    rate = k_per_min or (span / (over_s / 60) if over_s and span > 1 else None)
    station.instrument(controller).call(lambda driver: driver.go_to(t_c, rate))
    began_s = station.clock.monotonic()
    station.zones_set.add(zone)
    station.record(deed)
    station.event("set-point", f"{zone} set to {t_c:g} °C" + (f" at {rate:.3g} K/min" if rate else ""))
    deadline = station.clock.monotonic() + _PATIENCE_S + (3 * 60 * span / rate if rate else 0)
    while True:
        left = abs(t_c - (present := temperature()))
        minutes = (station.clock.monotonic() - began_s) / 60
        if rate and span - left > 1.25 * rate * minutes + _BAND_K and minutes > 0.1:
            station.instrument(controller).call(partial(_halt, t_c=present))
            station.record(SetZone(zone=zone, t_c=present))
            raise Stopped(
                f"{zone} went from {from_c:g} °C to {present:g} °C in {minutes:.1f} min, and was asked for "
                f"{rate:.3g} K/min. It is now set to stay there. Check the controller's ramp and its unit."
            )
        if present > max(from_c, t_c) + 3 * _BAND_K:
            raise Stopped(f"{zone} is at {present:g} °C, and is set to {t_c:g} °C. Check its controller at once.")
        if left <= 1:
            break
        if station.clock.monotonic() > deadline:
            raise Stopped(
                f"{zone} stays at {present:g} °C and does not reach {t_c:g} °C. Check its cut-out and heater."
            )
        station.console.progress(
            f"{zone} at {present:g} °C, going to {t_c:g} °C",
            1 - left / max(span, left),
            60 * left / rate if rate else None,
        )
        hurried = station.virtual and not station.bench.simulator.speed  # nobody is watching the ramp
        station.clock.sleep(max(60 * left / (rate or 10), 120) if hurried else 10)
        station.watch()
    rely_on(station, zone, t_c)


def _halt(driver: Controller, t_c: float) -> None:
    driver.go_to(round(t_c))
