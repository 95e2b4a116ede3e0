"""Choosing the next step, and waiting for its time. The campaign and its plan both go by this."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from acquire.console import Paused
from acquire.furnace_steps import Drive, Stand, TakeOut
from acquire.handling import Handling
from acquire.progress import AHEAD, Agenda, Standing
from acquire.prompts import span
from acquire.schedule import night
from acquire.schedule.ahead import Outlook, free_preparations, within_reach
from acquire.schedule.forecast import forecast
from acquire.schedule.pace import Pace
from acquire.schedule.rehearsal import Rehearsal, rehearsal_of
from acquire.schedule.sittings import Sitting, demand_of, first_fit, sittings
from acquire.station import Station
from acquire.steps import Step, Wait
from acquire.zones import is_run_by_hand
from schemas.findings import warning
from schemas.hours import Hours

_ALWAYS = Hours(None)
_LONG_WAIT = timedelta(hours=2)
_FAR_OFF = timedelta(days=400)
_PATIENCE_S = 6 * 3600.0  # with a molten cell whose sitting has slipped


def _is_a_pause(station: Station, step: Step) -> bool:
    """A prompt that is left waiting must not lengthen a hold above 500 °C."""
    return isinstance(step, Wait) and not Handling(station).annealer_stays_hot()


class Idle(NamedTuple):
    """There is nothing to do until then, for want of the hours or of a furnace."""

    until: datetime
    for_hours: bool
    waiting: Step


class Workday:
    """No step for which `is_held_back` holds is done ahead of its place."""

    def __init__(
        self, station: Station, agenda: Agenda, pace: Pace, is_held_back: Callable[[Step], bool] = lambda _: False
    ) -> None:
        self._station, self._agenda, self.pace, self._is_held_back = station, agenda, pace, is_held_back
        self._lab_hours = station.bench.lab.working_hours()
        self._let_through: str | None = None
        self._frozen_at: dict[str, datetime] = {}

    @property
    def _hours(self) -> Hours:
        return _ALWAYS if self._station.console.insists else self._lab_hours

    def _rehearsal(self) -> Rehearsal:
        return rehearsal_of(self._station, self.pace)

    def _start_of(self, sitting: Sitting) -> datetime:
        station, head = self._station, sitting.to_do[0]
        if isinstance(head.step, Stand) and head.step.alone:
            return head.step.due(station, head.started)
        if head.step.prepares and head.step.alone:
            return station.now + _FAR_OFF  # it is done when its preparation says
        if sitting.is_committed or sitting.key == self._let_through or not self._lab_hours.are_limited:
            return station.now
        if station.console.insists:
            self._let_through = sitting.key
            station.console.insists = not any(each.step.commits for each in sitting.to_do)
            return station.now
        fit = first_fit(demand_of(self._rehearsal(), sitting.to_do), self._hours, station.now, sitting.is_begun)
        if fit.outside_s and fit.start <= station.now:
            self._let_through = sitting.key
            late = span(fit.outside_s % 86400)
            needs = f"needs somebody up to {late} outside them" if fit.outside_s % 86400 else "leaves a thermometer hot"
            station.warn(warning("hours", f"{sitting.key} fits into no day's working hours, and {needs}."))
        return fit.start

    def _next_pause(self, sitting: Sitting) -> datetime:
        """Furnaces are set between sittings, and before a wait."""
        rehearsal = self._rehearsal()
        for index, standing in enumerate(sitting.to_do):
            if index and _is_a_pause(rehearsal, standing.step):
                break
            rehearsal.perform(standing)
        return rehearsal.now

    def _begin_standing(self, standing: Standing, head: Standing) -> Standing:
        """Its time runs from the moment that it is the next of its preparation."""
        step, station = standing.step, self._station
        if not (isinstance(step, Stand) and step.alone):
            return standing
        step.keep_watch(station)
        if standing.state == "pending":
            self._agenda.enter(step, "started", station.now, None if step is head.step else AHEAD)
            return standing._replace(state="started", started=station.now)
        return standing

    def _not_kept_molten(self, outlook: Outlook, coming: Sequence[Sitting], molten: Sequence[str]) -> str | None:
        station = self._station
        in_reach = {cell for sitting in coming for each in sitting.to_do for cell in each.step.cells}
        for cell in molten:
            if is_run_by_hand(station.bench, station.bench.furnace_of(cell)) and not outlook.has_operator:
                continue
            if cell in self._frozen_at and (station.now - self._frozen_at[cell]).total_seconds() < _PATIENCE_S:
                continue  # it was melted again at once, so there is no later time for that
            need, drive = outlook.needs.get(cell), night.melted_by(outlook.plan, cell)
            if cell not in in_reach:
                return cell
            is_far_off = (
                need and drive and (need.time - station.now).total_seconds() > (drive.molten_s or 0) + _PATIENCE_S
            )
            if need and drive and is_far_off and outlook.can_melt_later(drive, need):
                return cell
        return None

    def _beside(self, plan: list[Standing], sitting: Sitting, start: datetime) -> Standing | list[datetime] | None:
        """A furnace's step for now, or the times at which there may be one. None, after a cell was let freeze."""
        station, head, hours = self._station, sitting.to_do[0], self._hours
        coming = within_reach(sittings(plan))
        free = [each for each in free_preparations(station.bench, coming) if not self._is_held_back(each.step)]
        molten = [] if sitting.is_committed else list(night.molten_cells(station))
        if not free and not molten:
            return []
        is_idle = start > station.now
        next_chance = start if is_idle else self._next_pause(sitting)
        wanted = {each.step.cells[0] for each in free if isinstance(each.step, Drive) and each.step.leads}
        if is_idle or not hours.is_open(next_chance):
            wanted |= set(molten)
        needs = forecast(self._rehearsal(), hours, coming, wanted) if wanted else {}
        outlook, later = Outlook(station, hours, plan, needs, next_chance, is_idle), []
        if cell := self._not_kept_molten(outlook, coming, molten):
            night.let_freeze(station, self._agenda, cell)
            self._frozen_at[cell] = station.now
            return None
        for standing in free:
            decided = outlook.decide(self._begin_standing(standing, head), standing.step is head.step)
            if isinstance(decided, Standing):
                return decided
            later += [decided] if decided else []
        return later

    def _tidy(self, head: Step) -> bool:
        """As far as that can be done with whoever is there. Gives whether anything was."""
        station, rehearsal = self._station, self._rehearsal()
        night.put_out_lamps(station)
        if isinstance(head, TakeOut):
            return False
        night.tidy(rehearsal)
        before = dict(station.whereabouts.stays), dict(station.whereabouts.zones)
        if all(self._hours.is_open(call.time) for call in rehearsal.calls):
            night.tidy(station)
        elif not is_run_by_hand(station.bench, station.bench.annealer()):
            Handling(station).let_annealer_cool()
        return before != (station.whereabouts.stays, station.whereabouts.zones)

    def next_step(self) -> Standing | Idle | None:
        """There must be a step left to do. None means that the bench has changed, and it is to be asked again."""
        station, plan = self._station, self._agenda.standings()
        sitting = next(sittings(plan))
        head = sitting.to_do[0]
        station.must_finish = sitting.is_committed or isinstance(head.step, TakeOut)
        if station.console.leaving and not station.must_finish:
            night.wind_up(station, self._agenda)
            Handling(station).bring_in()
            raise Paused(f"Next: {head.step.title}")
        if station.console.leaving or (sitting.is_committed and not _is_a_pause(station, head.step)):
            return head
        if (begun := self._begin_standing(head, head)) is not head:
            return None
        start = self._start_of(sitting)
        if start <= station.now and sitting.is_begun and not _is_a_pause(station, head.step):
            return begun
        beside = self._beside(plan, sitting, start)
        if not isinstance(beside, list):
            return beside
        if start <= station.now:
            return head
        if start > station.now + _LONG_WAIT and self._tidy(head.step):
            return None
        times = [start, *beside, self._hours.next_opening(station.now), night.cooled_at(station)]
        until = min(time for time in times if time and time > station.now)
        return Idle(until, not isinstance(head.step, Stand) or not head.step.alone, head.step)
