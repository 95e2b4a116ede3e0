"""The steps that procedures are made of. A step is found again by its key. Those of furnaces are in furnace_steps."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

from acquire import measurements
from acquire.console import Paused
from acquire.handling import Handling, is_hot
from acquire.lamps import burner
from acquire.measurements.placing import place
from acquire.measurements.setups import Asked
from acquire.station import Station
from acquire.zones import is_run_by_hand, read_c
from analysis.its90 import POINTS
from schemas.bench import Bench
from schemas.deeds import Chore, Deed, SetZone, Start, Travel, in_cell
from schemas.findings import Finding
from schemas.records import RunRecord, Setup

T = TypeVar("T")


class Change(NamedTuple):
    thermometers: tuple[str, ...]
    words: str
    is_journey: bool = False


def has_furnace(bench: Bench, cell: str) -> bool:
    """The cells below 100 °C are left to the operator."""
    return POINTS[bench.cell(cell).point].t_c > 100


@dataclass(frozen=True)
class Step:
    key: str
    title: str
    # The edition of the protocols that brought this step.
    edition: int = field(default=1, kw_only=True)
    # The steps of one realization, from the melt to the TPW after it, share this key and are repeated together.
    realization: str | None = field(default=None, kw_only=True)
    # Neighbours with one `sitting`, or else with one realization, are done in one go, but for any that is `alone`.
    sitting: str | None = field(default=None, kw_only=True)
    alone: bool = field(default=False, kw_only=True)
    # After this step, its sitting cannot be put off any more.
    commits: bool = field(default=False, kw_only=True)
    # The steps that make cells ready share this key. Those that are `alone` may be done ahead of their place.
    prepares: str | None = field(default=None, kw_only=True)
    cells: tuple[str, ...] = field(default=(), kw_only=True)
    # A step that only cools these thermometers has nothing to do if none of them is hot.
    cools: tuple[str, ...] = field(default=(), kw_only=True)
    # Nor has one that only preheats these, if they are all hot.
    preheats: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def changes_for_good(self) -> Change | None:
        """What it does to a thermometer, if after that no earlier measurement can be repeated."""
        return None

    @property
    def is_gate(self) -> bool:
        """Nothing that comes after it is begun before it, since nobody knows how long it takes or what it finds."""
        return False

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        return iter(())

    def occupies(self, bench: Bench) -> set[str]:
        """Cells, furnaces, thermometers and instruments. Cells of one point that name no furnace may share one."""
        entries = {name: bench.cell(name) for name in self.cells}
        furnaces = (cell.furnace or f"the {cell.point} furnace or bath" for cell in entries.values())
        return {*entries, *furnaces, *self._also_occupies(bench)}

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        """What it leaves behind on the bench, for a campaign whose logbook has no record of deeds."""
        return iter(())

    def check(self, station: Station) -> None:
        """Refuse, before the campaign starts, what could not be done."""

    def has_work(self, station: Station) -> bool:
        if self.preheats:
            return not all(is_hot(Handling(station).t_c(name)) for name in self.preheats)
        return not self.cools or any(is_hot(Handling(station).t_c(name)) for name in self.cools)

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


@dataclass(frozen=True)
class Do(Step):
    """The operator does what the title says."""

    @property
    def is_gate(self) -> bool:
        return not self.cells

    def perform(self, station: Station, started: datetime | None) -> None:
        station.do(Chore(words=self.title))


@dataclass(frozen=True)
class Dispatch(Do):
    """Things are packed, so nothing may be hot."""

    def perform(self, station: Station, started: datetime | None) -> None:
        Handling(station).rest()
        super().perform(station, started)


@dataclass(frozen=True)
class AskPilot(Do):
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
    """Time that passes while t90 is not running counts, unless one of the `zones` is then found at another temperature.

    With `since_start_of`, the time counts from the start of that cell's plateau.
    """

    seconds: float
    since_start_of: str | None = None
    zones: tuple[str, ...] = ()

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        return iter(self.zones)

    def has_work(self, station: Station) -> bool:
        handling = Handling(station)
        still_cools = any(map(handling.needs_cooling, self.cools)) and not handling.annealer_has_cooled()
        return still_cools or super().has_work(station)

    def perform(self, station: Station, started: datetime | None) -> None:
        since = station.whereabouts.started.get(self.since_start_of or "") or started or station.now
        for zone in (zone for zone in self.zones if zone not in station.held_c):
            setting = station.whereabouts.zones.get(zone)
            readable = setting is not None and read_c(station, zone) is not None
            if setting and readable and not Handling(station).ensure(zone, setting.final_c):
                station.event("note", f"A furnace had left its {setting.final_c:g} °C, so its hold began again.")
                since = station.now
        passed = max((station.now - since).total_seconds(), 0)
        station.wait(self.seconds - passed, self.title, of_s=self.seconds)


@dataclass(frozen=True)
class StartPlateau(Step):
    """The thermometers that will be read on it are made ready first, and the well is empty for the rods."""

    start: Start
    thermometers: tuple[str, ...]
    commits: bool = field(default=True, kw_only=True)

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        return iter(self.thermometers)

    def deeds(self, bench: Bench) -> Iterator[Deed]:
        yield self.start

    def perform(self, station: Station, started: datetime | None) -> None:
        handling, cell, bench = Handling(station), self.start.cell, station.bench
        moves = handling.clear(cell)
        handling.preheat(self.thermometers, cell)
        handling.look_at(zone := bench.furnace_of(cell))
        station.do(*moves, self.start)
        if has_furnace(bench, cell) and is_run_by_hand(bench, zone):  # the prompt has had it set so
            t_c = POINTS[bench.cell(cell).point].t_c + (1 if self.start.melt else -1)
            station.record(SetZone(zone=zone, t_c=round(t_c, 1)))


@dataclass(frozen=True)
class Insert(Step):
    """After this, a long curve is logged with nobody there."""

    thermometer: str

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        yield self.thermometer

    def perform(self, station: Station, started: datetime | None) -> None:
        place(station, [self.thermometer], in_cell(self.cells[0]))


@dataclass(frozen=True)
class LampOff(Step):
    lamp: str

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        yield self.lamp

    def perform(self, station: Station, started: datetime | None) -> None:
        burner(station, self.lamp).off()


@dataclass(frozen=True)
class Measure(Step):
    """Yielding one gives its run, or None if there is none that counts."""

    setup: Asked
    commits: bool = field(default=True, kw_only=True)

    @cached_property
    def stored(self) -> Setup:
        return self.setup.stored()

    def _also_occupies(self, bench: Bench) -> Iterator[str]:
        setup = self.stored
        sources = [*setup.thermometers, *setup.pyrometers]
        yield from filter(None, (*sources, *map(bench.instrument_of, sources), setup.bath, setup.lamp))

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
