"""Making cells ready beside other work: late enough that none stays molten for days, and in time for its sitting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from acquire.furnace_steps import Drive, Stand
from acquire.handling import CELL_K_PER_MIN, Handling
from acquire.progress import Standing
from acquire.schedule.forecast import Need
from acquire.schedule.sittings import Sitting, first_fit
from acquire.station import Station
from acquire.zones import is_run_by_hand
from schemas.bench import Bench
from schemas.hours import Hours

_SITTINGS_AHEAD = 40
_SPARE = timedelta(hours=3)
_BEFORE_CLOSING = timedelta(minutes=30)
_TO_SET_A_FURNACE = timedelta(minutes=5)
_WINDOWS_TRIED = 15


def within_reach(coming: Iterator[Sitting]) -> list[Sitting]:
    """Up to the first gate."""
    reached = []
    for sitting in islice(coming, _SITTINGS_AHEAD):
        if any(each.step.is_gate for each in sitting.to_do):
            break
        reached.append(sitting)
    return reached


def free_preparations(bench: Bench, coming: Sequence[Sitting]) -> Iterator[Standing]:
    """Of each preparation the next step, where no earlier step still needs its cells or its furnaces."""
    taken = set[str]()
    for standing in (each for sitting in coming for each in sitting.to_do):
        occupied = standing.step.occupies(bench)
        if standing.step.prepares and standing.step.alone and not occupied & taken:
            yield standing
        taken |= occupied


class Outlook(NamedTuple):
    """`next_chance` is when t90 can next turn to a furnace, unless it `is_idle` and so can at any time."""

    station: Station
    hours: Hours
    plan: Sequence[Standing]
    needs: dict[str, Need]
    next_chance: datetime
    is_idle: bool

    @property
    def has_operator(self) -> bool:
        now = self.station.now
        return self.hours.is_open(now) and self.hours.is_open(now + _TO_SET_A_FURNACE)

    def _next_arrival(self) -> datetime:
        return self.hours.next_opening(self.station.now) or self.station.now + _TO_SET_A_FURNACE

    def _standing_time(self, drive: Drive) -> timedelta:
        stands = (each.step for each in self.plan if each.step.prepares == drive.prepares)
        return timedelta(seconds=sum(step.seconds for step in stands if isinstance(step, Stand)))

    def can_melt_later(self, drive: Drive, need: Need) -> bool:
        """Whether there is a way to have the cell ready that keeps it molten for no longer than it may be."""
        bench, hours, lead = self.station.bench, self.hours, self._standing_time(drive)
        if bench.lab.timers or not is_run_by_hand(bench, drive.zone):
            return lead + _SPARE < timedelta(seconds=drive.molten_s or 0)
        windows = islice(hours.windows(self._next_arrival()), _WINDOWS_TRIED)
        waits = (first_fit(need.demand, hours, window.opens + lead).start - window.opens for window in windows)
        return any(wait.total_seconds() <= (drive.molten_s or 0) for wait in waits)

    def _leading(self, drive: Drive, need: Need) -> Drive | datetime:
        station, now = self.station, self.station.now
        from_c = Handling(station).coldest_c(drive.zone)
        ramp = timedelta(minutes=abs(drive.t_c - from_c) / CELL_K_PER_MIN)
        latest = need.time - self._standing_time(drive) - _SPARE - ramp
        if not is_run_by_hand(station.bench, drive.zone):
            return drive if latest <= (now if self.is_idle else self.next_chance) else latest

        def is_too_soon(start: datetime) -> bool:
            return drive.molten_s is not None and (need.time - start - ramp).total_seconds() > drive.molten_s

        last_call = self.hours.last_open(latest, now, _BEFORE_CLOSING)
        if not self.has_operator:
            return max(last_call, self._next_arrival())
        if last_call > self.next_chance:
            return last_call
        if not is_too_soon(now):
            return drive
        if self.is_idle and not is_too_soon(last_call):
            return last_call
        if station.bench.lab.timers and latest > now:
            return replace(drive, after_s=900 * ((latest - now).total_seconds() // 900))
        return self._next_arrival() if self.can_melt_later(drive, need) else drive

    def decide(self, standing: Standing, is_next: bool) -> Standing | datetime | None:
        """The step as it is to be done now; or when to think again; or None, if it is too far off."""
        step, station = standing.step, self.station
        if isinstance(step, Stand):
            due = step.due(station, standing.started)
            return standing if due <= station.now else due
        assert isinstance(step, Drive)
        if step.leads and (need := self.needs.get(step.cells[0])):
            decided = self._leading(step, need)
            return standing._replace(step=decided) if isinstance(decided, Drive) else decided
        if step.leads and not is_next:
            return None
        return standing if self.has_operator or not is_run_by_hand(station.bench, step.zone) else self._next_arrival()
