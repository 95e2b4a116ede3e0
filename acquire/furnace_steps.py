"""The steps that set furnaces, and that move thermometers into and out of the annealing furnace."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from acquire.furnace_watch import rely_on
from acquire.handling import HOUR, Handling
from acquire.prompts import span
from acquire.station import Station
from acquire.steps import Change, Step
from acquire.zones import check_set_point, is_run_by_hand
from analysis.its90 import POINTS
from schemas.bench import Bench
from schemas.deeds import AIR, Deed, Move, Place, RunSchedule, Segment, SetZone
from schemas.errors import Stopped

NIGHT_S = 20 * HOUR  # the longest that a thermometer is left in a furnace for want of an operator
_TRIES = 3
_SOLID_BELOW_K = 5.0


def solid_c(bench: Bench, cell: str) -> float:
    """Where a furnace keeps its cell solid, and ready to be melted."""
    return round(POINTS[bench.cell(cell).point].t_c - _SOLID_BELOW_K, 1)


class Held(NamedTuple):
    """The part of an anneal that has just ended. One that `has_cooled` may be left for a night."""

    thermometers: Sequence[str]
    t_c: float
    planned_s: float
    has_cooled: bool = False

    def since(self, station: Station) -> datetime | None:
        where = station.whereabouts
        setting, stay = where.zones.get(station.bench.annealer()), where.stay(self.thermometers[0])
        return max(setting.since, stay.since) if setting and stay.since and stay.place.kind == "furnace" else None

    def note_overrun(self, station: Station, since: datetime | None) -> None:
        took_s = (station.now - since).total_seconds() if since else 0
        if took_s > self.planned_s + max(HOUR, self.planned_s / 4) + NIGHT_S * self.has_cooled:
            serials = " and ".join(station.bench.thermometer(name).serial for name in self.thermometers)
            text = (
                f"The anneal of {serials} overran: {span(took_s)} at up to {self.t_c:g} °C, "
                f"in place of {span(self.planned_s)}."
            )
            station.event("note", text)
            station.console.tell(text)


class Preheat(NamedTuple):
    thermometers: tuple[str, ...]
    cell: str


@dataclass(frozen=True)
class _Setting(Step):
    zone: str
    t_c: float

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        yield self.zone

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield SetZone(zone=self.zone, t_c=self.t_c)

    def check(self, station: Station) -> None:
        check_set_point(station.bench, self.zone, self.t_c)


@dataclass(frozen=True)
class Heat(_Setting):
    """It is done when the furnace is there."""

    over_s: float = 0
    first: Preheat | None = None
    after: Held | None = None

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        if self.first:
            handling.preheat(*self.first)
        if self.after and not started:
            self.after.note_overrun(station, self.after.since(station))
        handling.set_zone(self.zone, self.t_c, self.over_s)


@dataclass(frozen=True)
class Drive(_Setting):
    """It is done when the furnace is on its way, or its timer is set to start it `after_s` from now.

    The one that `leads` a preparation is not done sooner than it must be. If it melts a cell, `molten_s` is how long
    before its use that may be.
    """

    leads: bool = False
    molten_s: float | None = None
    after_s: float = 0

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        from_c = handling.coldest_c(self.zone)
        if self.after_s and self.molten_s:  # the cell waits for the timer solid
            from_c = min(from_c, solid_c(station.bench, self.cells[0]))
        handling.set_going(self.zone, self.t_c, from_c, after_s=self.after_s)


@dataclass(frozen=True)
class Stand(Step):
    """Furnaces stand at their set points for a time, counted from their arrival. Other work can go on meanwhile."""

    set_c: dict[str, float]
    seconds: float
    first: Preheat | None = None

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        return iter(self.set_c)

    def _as_set(self, station: Station) -> list[str]:
        """A step that sets one may have been skipped."""
        zones = station.whereabouts.zones
        return [zone for zone, t_c in self.set_c.items() if zone in zones and abs(zones[zone].final_c - t_c) < 0.5]

    def due(self, station: Station, started: datetime | None) -> datetime:
        now, as_set = station.now, self._as_set(station)
        arrivals = (
            now - timedelta(seconds=station.whereabouts.zones[zone].age_s(now)) if zone in as_set else started or now
            for zone in self.set_c
        )
        return max(arrivals) + timedelta(seconds=self.seconds)

    def keep_watch(self, station: Station) -> None:
        for zone in self._as_set(station):
            rely_on(station, zone, self.set_c[zone])

    def _has_left(self, station: Station) -> list[str]:
        """Each that is found elsewhere is brought back, and its time begins again."""
        read = (zone for zone in self._as_set(station) if not is_run_by_hand(station.bench, zone))
        left = [zone for zone in read if not Handling(station).ensure(zone, self.set_c[zone])]
        for zone in left:
            station.event("note", f"A furnace had left its {self.set_c[zone]:g} °C, so its hold began again.")
        return left

    def perform(self, station: Station, started: datetime | None) -> None:
        started = started or station.now
        if self.first:
            Handling(station).preheat(*self.first)
        for _ in range(_TRIES):
            self.keep_watch(station)
            while (left_s := (self.due(station, started) - station.now).total_seconds()) > 0.001:
                station.wait(left_s, self.title, of_s=max(self.seconds, left_s))
            if not (left := self._has_left(station)):
                return
        raise Stopped(f"{' and '.join(left)} does not stay at its set point. Check its cut-out and its controller.")


@dataclass(frozen=True)
class _AtAnnealer(Step):
    thermometers: tuple[str, ...]

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        yield from (*self.thermometers, bench.annealer())

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        return (Move(thermometer=name, to=Place(kind="furnace", name=bench.annealer())) for name in self.thermometers)


@dataclass(frozen=True)
class PutIn(_AtAnnealer):
    """A furnace that t90 cannot set is then given the whole schedule `by_hand`."""

    at_c: float
    by_hand: tuple[Segment, ...] = ()
    anneals: bool = False

    @property
    def changes_for_good(self) -> Change | None:
        return Change(self.thermometers, "been annealed") if self.anneals else None

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield from super().deeds(bench)
        if self.by_hand:
            yield RunSchedule(zone=bench.annealer(), schedule=self.by_hand)

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        handling.into_annealer(
            [name for name in self.thermometers if not self.cools or handling.needs_cooling(name)], self.at_c
        )
        handling.ensure(handling.annealer.name, self.at_c)
        if self.by_hand:
            station.do(RunSchedule(zone=handling.annealer.name, schedule=self.by_hand))


@dataclass(frozen=True)
class TakeOut(_AtAnnealer):
    anneals: bool = False
    after: Held | None = None

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        return (Move(thermometer=name, to=AIR) for name in self.thermometers)

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        annealed = [name for name in handling.inside(handling.annealer) if self.anneals and name in self.thermometers]
        since = self.after.since(station) if self.after else None
        handling.take_out(self.thermometers)
        if annealed and self.after:
            self.after.note_overrun(station, since)
        for name in annealed:
            station.event("anneal", f"{name} annealed", serial=station.bench.thermometers[name].serial)


@dataclass(frozen=True)
class Park(_AtAnnealer):
    """Hot thermometers leave their wells for the annealing furnace."""

    def perform(self, station: Station, started: datetime | None) -> None:
        Handling(station).park(self.thermometers)
