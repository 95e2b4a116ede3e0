"""The steps that procedures are made of. A step is found again by its key."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple, TypeAlias, TypeVar

from acquire import measurements
from acquire.climate import check_set_point, read_c
from acquire.console import Paused
from acquire.handling import HOUR, Handling
from acquire.lamps import burner
from acquire.measurements.setups import Asked
from acquire.prompts import span
from acquire.station import Station
from schemas.bench import Bench
from schemas.deeds import AIR, Chore, Deed, Move, Place, RunSchedule, Segment, SetZone, Start, Travel
from schemas.findings import Finding
from schemas.records import RunRecord

T = TypeVar("T")


class Change(NamedTuple):
    thermometers: tuple[str, ...]
    words: str
    is_journey: bool = False


@dataclass(frozen=True)
class Step:
    """Yielding one gives the time at which it was done, or None if it was skipped or is still to come."""

    key: str
    title: str
    # The edition of the protocols that brought this step.
    edition: int = field(default=1, kw_only=True)
    # The steps of one realization, from the melt to the TPW after it, share this key and are repeated together.
    realization: str | None = field(default=None, kw_only=True)
    # A step that only cools these thermometers has nothing to do if none of them is hot.
    cools: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def changes_for_good(self) -> Change | None:
        """What it does to a thermometer, if after that no earlier measurement can be repeated."""
        return None

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        """What it leaves behind on the bench, for a campaign whose logbook has no record of deeds."""
        return iter(())

    def check(self, station: Station) -> None:
        """Refuse, before the campaign starts, what could not be done."""

    def perform(self, station: Station, started: datetime | None) -> object:
        """`started` is when an earlier process began this step, if one did."""


Procedure: TypeAlias = Generator[Step, Any, T]


def marked(procedure: Procedure[T], **marks: Any) -> Procedure[T]:
    """The same steps, each with an `edition`, a `realization` or the like."""
    result = None
    while True:
        try:
            step = procedure.send(result)
        except StopIteration as end:
            outcome: T = end.value
            return outcome
        result = yield replace(step, **marks)


class Held(NamedTuple):
    """The part of an anneal that has just ended: what was planned, and when it began."""

    thermometers: Sequence[str]
    t_c: float
    planned_s: float
    since: datetime | None

    def note_overrun(self, station: Station) -> None:
        took_s = (station.now - self.since).total_seconds() if self.since else 0
        if took_s > self.planned_s + max(HOUR, self.planned_s / 4):
            serials = " and ".join(station.bench.thermometer(name).serial for name in self.thermometers)
            text = (
                f"The anneal of {serials} overran: {span(took_s)} at up to {self.t_c:g} °C, "
                f"in place of {span(self.planned_s)}."
            )
            station.event("note", text)
            station.console.tell(text)


@dataclass(frozen=True)
class Do(Step):
    """The operator does what the title says."""

    def perform(self, station: Station, started: datetime | None) -> None:
        station.do(Chore(words=self.title))


@dataclass(frozen=True)
class Dispatch(Do):
    """Things are packed, so nothing may be hot."""

    def perform(self, station: Station, started: datetime | None) -> None:
        Handling(station).rest()
        super().perform(station, started)


@dataclass(frozen=True)
class AskPilot(Step):
    """The campaign goes on only with somebody else's word, which --yes cannot give on the spot."""

    travelling: tuple[str, ...] = ()

    @property
    def changes_for_good(self) -> Change | None:
        return Change(self.travelling, "been to the pilot", is_journey=True)

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield Travel(thermometers=self.travelling) if self.travelling else Chore(words=self.title)

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        handling.rest()
        handling.take_out(self.travelling)
        if started is None and station.console.agrees_to_everything and not station.virtual:
            station.event("prompt", self.title)
            raise Paused(self.title)
        station.do(*self.deeds(station.bench))


@dataclass(frozen=True)
class Wait(Step):
    """Time that passes while t90 is not running counts, unless the `zone` is then found at another temperature.

    During a wait that `rests`, hot thermometers are cooled and taken out.
    """

    seconds: float
    since: datetime | None = None
    zones: tuple[str, ...] = ()
    rests: bool = False

    def perform(self, station: Station, started: datetime | None) -> None:
        since = self.since or started or station.now
        for zone in (zone for zone in self.zones if zone not in station.held_c):
            setting = station.whereabouts.zones.get(zone)
            readable = setting is not None and read_c(station, zone) is not None
            if setting and readable and not Handling(station).ensure(zone, setting.t_c(station.now)):
                station.event(
                    "note", f"A furnace had left its {setting.t_c(station.now):g} °C, so its hold began again."
                )
                since = station.now
        if self.rests:
            Handling(station).rest()
        passed = max((station.now - since).total_seconds(), 0)
        station.wait(self.seconds - passed, self.title, of_s=self.seconds)


class Preheat(NamedTuple):
    thermometers: tuple[str, ...]
    cell: str


@dataclass(frozen=True)
class Heat(Step):
    zone: str
    t_c: float
    over_s: float = 0
    k_per_min: float | None = None
    first: Preheat | None = None
    after: Held | None = None

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield SetZone(zone=self.zone, t_c=self.t_c)

    def check(self, station: Station) -> None:
        check_set_point(station.bench, self.zone, self.t_c)

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        if self.first:
            handling.preheat(*self.first)
        if self.after and not started:
            self.after.note_overrun(station)
        handling.set_zone(self.zone, self.t_c, self.over_s, self.k_per_min)


@dataclass(frozen=True)
class PutIn(Step):
    """Into the annealing furnace. One that t90 cannot set is then given the whole schedule `by_hand`."""

    thermometers: tuple[str, ...]
    at_c: float
    by_hand: tuple[Segment, ...] = ()
    anneals: bool = False

    @property
    def changes_for_good(self) -> Change | None:
        return Change(self.thermometers, "been annealed") if self.anneals else None

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield from (
            Move(thermometer=name, to=Place(kind="furnace", name=bench.annealer())) for name in self.thermometers
        )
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
class TakeOut(Step):
    thermometers: tuple[str, ...]
    anneals: bool = False
    after: Held | None = None

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        return (Move(thermometer=name, to=AIR) for name in self.thermometers)

    def perform(self, station: Station, started: datetime | None) -> None:
        handling = Handling(station)
        annealed = [name for name in handling.inside(handling.annealer) if self.anneals and name in self.thermometers]
        handling.take_out(self.thermometers)
        if annealed and self.after:
            self.after.note_overrun(station)
        for name in annealed:
            station.event("anneal", f"{name} annealed", serial=station.bench.thermometers[name].serial)


@dataclass(frozen=True)
class Park(Step):
    """A hot thermometer leaves the well for the annealing furnace."""

    thermometer: str

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield Move(thermometer=self.thermometer, to=Place(kind="furnace", name=bench.annealer()))

    def perform(self, station: Station, started: datetime | None) -> None:
        Handling(station).park([self.thermometer])


@dataclass(frozen=True)
class StartPlateau(Step):
    """The thermometers that will be read on it are made ready first, and the well is empty for the rods."""

    start: Start
    thermometers: tuple[str, ...]

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield self.start

    def perform(self, station: Station, started: datetime | None) -> None:
        handling, cell = Handling(station), self.start.cell
        moves = handling.clear(cell)
        handling.preheat(self.thermometers, cell)
        handling.look_at(station.bench.furnace_of(cell))
        station.do(*moves, self.start)


@dataclass(frozen=True)
class LampOff(Step):
    lamp: str

    def perform(self, station: Station, started: datetime | None) -> None:
        burner(station, self.lamp).off()


@dataclass(frozen=True)
class Measure(Step):
    """Yielding one gives its run, or None if there is none that counts."""

    setup: Asked

    def check(self, station: Station) -> None:
        measurements.check(station, self.setup)

    def perform(self, station: Station, started: datetime | None) -> RunRecord:
        return measurements.measure(station, self.setup)


@dataclass(frozen=True)
class Review(Step):
    """A check of the results so far. An error stops the campaign once, for the lab to decide what to do."""

    findings: Callable[[], list[Finding]]

    def perform(self, station: Station, started: datetime | None) -> list[Finding]:
        return self.findings()
