"""The steps that procedures are made of. A step is found again by its key."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeAlias, TypeVar

from acquire import measurements
from acquire.climate import bring_to, check_set_point
from acquire.console import Paused
from acquire.lamps import burner
from acquire.station import Effect, Station
from schemas.findings import Finding
from schemas.records import RunRecord, Setup

T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    """Yielding one gives the time at which it was done, or None if it was skipped or is still to come."""

    key: str
    title: str
    # The edition of the protocols that brought this step.
    edition: int = field(default=1, kw_only=True)

    def check(self, station: Station) -> None:
        """Refuse, before the campaign starts, what could not be done."""

    def perform(self, station: Station, started: datetime | None) -> object:
        """`started` is when an earlier process began this step, if one did."""


Procedure: TypeAlias = Generator[Step, Any, T]


def since_edition(edition: int, procedure: Procedure[T]) -> Procedure[T]:
    """The same steps, marked as added in that edition."""
    result = None
    while True:
        try:
            step = procedure.send(result)
        except StopIteration as end:
            outcome: T = end.value
            return outcome
        result = yield replace(step, edition=edition)


@dataclass(frozen=True)
class Do(Step):
    """The operator does what the title says. `moves` names the thermometers that end up somewhere else."""

    effect: Effect | None = None
    moves: tuple[str, ...] = ()
    anneals: bool = False

    def perform(self, station: Station, started: datetime | None) -> None:
        station.ask(self.title, self.effect)
        for name in self.moves:
            station.arranged.pop(name, None)
            if self.anneals:
                station.event("anneal", f"{name} annealed", serial=station.bench.thermometers[name].serial)


@dataclass(frozen=True)
class AskPilot(Do):
    """The campaign goes on only with somebody else's word, which --yes cannot give on the spot."""

    def perform(self, station: Station, started: datetime | None) -> None:
        if started is None and station.console.agrees_to_everything and not station.virtual:
            station.event("prompt", self.title)
            raise Paused(self.title)
        super().perform(station, started)


@dataclass(frozen=True)
class Wait(Step):
    """Time that passes while t90 is not running counts."""

    seconds: float
    since: datetime | None = None

    def perform(self, station: Station, started: datetime | None) -> None:
        passed = (station.now - (self.since or started or station.now)).total_seconds()
        station.wait(self.seconds - max(passed, 0), self.title, of_s=self.seconds)


@dataclass(frozen=True)
class Heat(Step):
    zone: str
    t_c: float
    over_s: float = 0
    k_per_min: float | None = None

    def check(self, station: Station) -> None:
        check_set_point(station.bench, self.zone, self.t_c)

    def perform(self, station: Station, started: datetime | None) -> None:
        bring_to(station, self.zone, self.t_c, self.over_s, self.k_per_min)


@dataclass(frozen=True)
class LampOff(Step):
    lamp: str

    def perform(self, station: Station, started: datetime | None) -> None:
        burner(station, self.lamp).off()


@dataclass(frozen=True)
class Measure(Step):
    """Yielding one gives its run, or None if there is none that counts."""

    setup: Setup
    equilibrate_s: float = 0

    def check(self, station: Station) -> None:
        measurements.check(station, self.setup)

    def perform(self, station: Station, started: datetime | None) -> RunRecord:
        return measurements.measure(station, self.setup, self.equilibrate_s)


@dataclass(frozen=True)
class Review(Step):
    """A check of the results so far. An error stops the campaign once, for the lab to decide what to do."""

    findings: Callable[[], list[Finding]]

    def perform(self, station: Station, started: datetime | None) -> list[Finding]:
        return self.findings()
