"""A bench with no instruments and no logbook. Steps are performed on it to see when they need the operator."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from acquire.console import Console
from acquire.handling import HOUR
from acquire.measurements import bath, zero_power
from acquire.measurements.placing import place
from acquire.measurements.plateau import FLAT_FOR_S
from acquire.measurements.setups import Asked, Blackbody, InBath, LampProfile, LampSignal, Plateau, ZeroPower
from acquire.progress import Standing
from acquire.prompts import prompt
from acquire.schedule.pace import Pace
from acquire.station import Station
from acquire.steps import LampOff, Measure, Review
from acquire.whereabouts import Whereabouts
from analysis.runs.bath import STABLE_FOR_S
from drivers.clock import VirtualClock
from schemas.bench import Bench
from schemas.deeds import Deed, SetZone, in_cell
from schemas.records import to_microseconds

_LAG_S = 300.0  # until the operator sees that a furnace has arrived
_FLAT_AFTER_S = 2700.0  # from the start of a plateau
_WHOLE_CURVE_S = 11 * HOUR
_LAMP_S_PER_A = 61.0
_FROM_BELOW_S = 330.0


class Call(NamedTuple):
    """The operator is needed."""

    time: datetime
    deeds: tuple[Deed, ...]

    def words(self, bench: Bench) -> str:
        return " ".join(prompt(deed, bench) for deed in self.deeds)


class Rehearsal(Station):
    rehearses = True

    def __init__(self, bench: Bench, whereabouts: Whereabouts, now: datetime, pace: Pace) -> None:
        super().__init__(Path(), bench, None, Console())
        self.pace, self.virtual, self.campaign = pace, True, 0
        self.whereabouts.take_over(whereabouts)
        self.go_to(now)
        self.calls: list[Call] = []
        self.lamp_a: dict[str, float] = {}

    def go_to(self, time: datetime) -> None:
        self.clock = VirtualClock(to_microseconds(time))

    def wait(self, seconds: float, activity: str, of_s: float | None = None, more_s: float = 0) -> None:
        self.clock.sleep(seconds)

    def _call(self, *deeds: Deed, prompts: int = 0) -> None:
        self.calls.append(Call(self.now, deeds))
        self.clock.sleep(prompts * self.pace.prompt_s)

    def do(self, *deeds: Deed) -> None:
        self._call(*deeds, prompts=1)
        for deed in deeds:
            if isinstance(deed, SetZone) and deed.from_c is None:
                from_c = self.whereabouts.set_c(deed.zone, self.now)
                self.clock.sleep(deed.ramp_s(from_c) + _LAG_S if abs(deed.t_c - from_c) > 0.1 else 0)
                self._call()
            self.record(deed)

    def _plateau(self, setup: Plateau) -> None:
        place(self, [setup.thermometer], in_cell(setup.cell))
        if self.bench.instruments[self.bench.thermometer(setup.thermometer).bridge].model == "manual":
            self._call()
        age_s = (self.now - self.whereabouts.started.get(setup.cell, self.now)).total_seconds()
        usual_s = max(_FLAT_AFTER_S - age_s, FLAT_FOR_S) if setup.until == "flat" else _WHOLE_CURVE_S
        last_s = self.pace.plateau_s.get((setup.cell, setup.until, setup.melt), usual_s)
        self.clock.sleep(last_s if setup.until == "end" else max(last_s, usual_s))

    def _in_bath(self, setup: InBath) -> None:
        bath.immerse(self, setup)
        one_s = self.pace.block_s(setup.settle_s, setup.readings)
        turn_s = (3 + len(setup.others)) * one_s
        self.clock.sleep(1.05 * STABLE_FOR_S + 3 * turn_s + 3 * one_s)
        if setup.raised_mm:
            bath.raise_thermometer(self, setup)
            self.clock.sleep(turn_s)

    def _ramp(self, lamp: str, to_a: float) -> None:
        from_a, self.lamp_a[lamp] = self.lamp_a.get(lamp, 0), to_a
        self.clock.sleep(_LAMP_S_PER_A * abs(to_a - from_a) + _FROM_BELOW_S * (0 < to_a < from_a))

    def _measure(self, setup: Asked) -> None:
        """Somebody stays near every reading and every lit lamp. Only a plateau is left to itself."""
        if not isinstance(setup, Plateau):
            self._call()
        match setup:
            case Plateau():
                self._plateau(setup)
            case ZeroPower():
                for visit in setup.visits:
                    zero_power.go_to(self, setup, visit)
                    self.clock.sleep(3 * self.pace.block_s(setup.settle_s, setup.readings))
            case InBath():
                self._in_bath(setup)
            case Blackbody():
                self._call(prompts=3)
                self.clock.sleep(setup.readings * (setup.interval_s + 1))
            case LampSignal() | LampProfile():
                self._ramp(setup.lamp, setup.current_a)
                self.clock.sleep(setup.wait_s + 30)
                self._call(prompts=len(setup.positions) + 1 if isinstance(setup, LampProfile) else 3)

    def perform(self, standing: Standing) -> bool:
        """Gives whether the step needs the operator. If it does, they are needed at its start and its end too."""
        step, start, before = standing.step, self.now, len(self.calls)
        if isinstance(step, Measure):
            self._measure(step.setup)
        elif isinstance(step, LampOff):
            self._call()
            self._ramp(step.lamp, 0)
        elif not isinstance(step, Review) and step.has_work(self):
            step.perform(self, standing.started)
        if len(self.calls) == before:
            return False
        self.calls.insert(before, Call(start, ()))
        self._call()
        return True


def rehearsal_of(station: Station, pace: Pace) -> Rehearsal:
    """It begins where that bench, or that other rehearsal, stands now."""
    rehearsal = Rehearsal(station.bench, station.whereabouts, station.now, pace)
    rehearsal.arranged, rehearsal.to_room_s = dict(station.arranged), station.to_room_s
    if isinstance(station, Rehearsal):
        rehearsal.lamp_a = dict(station.lamp_a)
    return rehearsal
