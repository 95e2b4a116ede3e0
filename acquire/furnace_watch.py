"""Reading the furnaces that t90 relies on, during every wait, prompt and plateau."""

import math

from acquire.station import Station
from acquire.zones import is_run_by_hand, read_c, with_contents
from schemas.deeds import SetZone
from schemas.errors import Refusal, Stopped
from schemas.findings import warning

BAND_K = 10.0
_WATCH_EVERY_S = 20.0
_RECORD_EVERY_S = 300.0
_STUCK_AFTER_S = 1800.0


def is_too_fast(gone_k: float, allowed_k: float) -> bool:
    """`allowed_k` is how far the ramp that was asked for has come."""
    return gone_k > 1.25 * allowed_k + BAND_K


class Watch:
    """It raises the alarm and stops nothing: a plateau may be running."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._read_s = self._recorded_s = -math.inf
        self._alarmed = set[str]()
        # Of each zone that is not where it should be by now: the least distance that it has had, and when.
        self._behind: dict[str, tuple[float, float]] = {}

    def _alarm(self, text: str) -> None:
        station = self._station
        station.console.alarm(text)
        station.warnings.append(warning("furnace", text))
        station.event("note", text)

    def _is_on_its_way(self, zone: str, found_c: float) -> bool:
        """A furnace may be slower than its ramp, as long as it comes nearer. It may not be faster."""
        station, now_s = self._station, self._station.clock.monotonic()
        setting = station.whereabouts.zones.get(zone)
        if setting is None or len(setting.schedule) == 1:
            return False
        from_c, distance_k = setting.schedule[0].t_c, abs(setting.final_c - found_c)
        if is_too_fast(abs(found_c - from_c), abs(setting.t_c(station.now) - from_c)):
            return False
        if distance_k > abs(setting.final_c - from_c) + BAND_K:
            return False
        least_k, since_s = self._behind.get(zone, (math.inf, now_s))
        if distance_k < least_k - 1:
            self._behind[zone] = (distance_k, now_s)
            return True
        return now_s - since_s < _STUCK_AFTER_S

    def _judge(self, zone: str, t_c: float, found_c: float) -> None:
        station = self._station
        if abs(found_c - t_c) <= BAND_K:
            setting = station.whereabouts.zones.get(zone)
            has_come = setting is None or setting.age_s(station.now) >= 0
            if has_come and (zone in self._behind or zone in self._alarmed):
                self._behind.pop(zone, None)
                station.record(SetZone(zone=zone, t_c=t_c))  # it stands there from now
            self._alarmed.discard(zone)
        elif zone not in self._alarmed and not self._is_on_its_way(zone, found_c):
            self._alarmed.add(zone)
            contents = with_contents(station.bench, station.whereabouts, zone)
            self._alarm(f"{zone} is at {found_c:g} °C, and is set to {t_c:g} °C{contents}.")

    def __call__(self) -> None:
        station, now_s = self._station, self._station.clock.monotonic()
        if now_s < self._read_s + (3600 if station.virtual else _WATCH_EVERY_S):
            return
        self._read_s, read = now_s, {}
        for zone, t_c in list(station.held_c.items()):
            try:
                found_c = read_c(station, zone)
            except (Stopped, Refusal) as fault:
                del station.held_c[zone]
                self._alarm(f"{zone} cannot be read, and is not watched from here on. {fault}")
                continue
            if found_c is not None:
                read[zone] = found_c
                self._judge(zone, t_c, found_c)
        if read and now_s >= self._recorded_s + _RECORD_EVERY_S:
            self._recorded_s = now_s
            station.bench_event("furnaces", "The furnaces were read.", read_c=read)


def rely_on(station: Station, zone: str, t_c: float) -> None:
    if not is_run_by_hand(station.bench, zone):
        station.held_c[zone] = t_c
        if not any(isinstance(watcher, Watch) for watcher in station.watchers):
            station.watchers.append(Watch(station))
