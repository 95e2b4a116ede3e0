"""Logging a plateau: for a count or a time, until it is flat, until it has ended, or until Ctrl-C."""

from collections import deque

import numpy as np

from acquire.measurements.blocks import channel_in, settle
from acquire.measurements.placing import place
from acquire.measurements.setups import Plateau
from acquire.recorder import Recorder, recording
from acquire.sensors import Channel
from acquire.station import Station
from analysis.plateau import BAND_MK
from analysis.statistics import fit_line
from schemas.deeds import in_cell
from schemas.records import LONGEST_CURVE_S, Visit

FLAT_FOR_S = 1800
ENDED_MK = 100
_WARMS_UP_S = 30


class Course:
    """Follows a curve as it comes, in bounded memory."""

    def __init__(self, flat_mk_per_h: float) -> None:
        self._flat_mk_per_h = flat_mk_per_h
        self._recent: deque[tuple[float, float]] = deque()
        self.level_mk: float | None = None
        self._outside = 0

    def add(self, time_s: float, mk: float) -> None:
        if self.level_mk is not None:
            self._outside = self._outside + 1 if abs(mk - self.level_mk) > ENDED_MK else 0
            return
        recent = self._recent
        if recent and time_s - recent[-1][0] < 5:
            return
        recent.append((time_s, mk))
        while len(recent) > 12 and time_s - recent[1][0] >= FLAT_FOR_S:
            recent.popleft()
        if len(recent) >= 12 and time_s - recent[0][0] >= FLAT_FOR_S:
            times, values = np.array(recent).T
            # The end of the recalescence can hide a fall, so the later half must be flat by itself.
            line, late = fit_line(times, values), fit_line(times[len(times) // 2 :], values[len(times) // 2 :])
            slope = max(abs(line.slope), abs(late.slope) - late.u_slope)
            if line.scatter < BAND_MK / 20 and 3600 * slope < self._flat_mk_per_h:
                self.level_mk = float(np.median(values))

    def reached(self, until: str) -> bool:
        return self.level_mk is not None if until == "flat" else self._outside >= 5


def check(station: Station, setup: Plateau) -> Channel:
    channel = channel_in(station, setup.thermometer, [Visit(cell=setup.cell)])
    channel.check(both_currents=False)
    return channel


def _log(recorder: Recorder, channel: Channel, setup: Plateau) -> None:
    """A time-out only ends the run here. It is the checks that make an error of it."""
    station = recorder.station
    # A whole curve is wanted however it slopes, so its level is found with a wider limit.
    course = Course(station.limits.flat_mk_per_h * (10 if setup.until == "end" else 1))
    point = station.bench.cell(setup.cell).point
    longest_s = setup.duration_s or (LONGEST_CURVE_S if setup.until else None)
    activity = {None: "Plateau", "flat": "Plateau, until it is flat", "end": "Plateau, until it ends"}[setup.until]
    count = 0
    while True:
        began_s = recorder.elapsed_s
        if channel.has_been_idle:
            settle(recorder, channel, channel.low_ma, 0, point, _WARMS_UP_S)
        reading, mk = recorder.take(channel, channel.low_ma, 0, point)
        count, elapsed_s = count + 1, reading.elapsed_s
        if setup.until and mk is not None:
            course.add(elapsed_s, mk)
        if count == setup.readings or (setup.until and course.reached(setup.until)):
            return
        if longest_s and max(elapsed_s, began_s + setup.interval_s) >= longest_s:
            return
        done = count / setup.readings if setup.readings else None
        if setup.duration_s and not setup.until:
            done = elapsed_s / setup.duration_s
        station.console.progress(activity, done, elapsed_s * (1 - done) / done if done else None)
        recorder.conditions(when_due=True)
        station.watch()
        station.clock.sleep(began_s + setup.interval_s - recorder.elapsed_s)


def measure(station: Station, setup: Plateau) -> int:
    channel = check(station, setup)
    channel.connection.call(lambda _: None)
    place(station, [channel.name], in_cell(setup.cell))  # with no wait: the approach is part of the curve
    with recording(station, setup.stored(), [channel.name]) as recorder:
        recorder.averages = False
        try:
            _log(recorder, channel, setup)
        except KeyboardInterrupt:
            if station.step:
                keep = f't90 campaign accept {station.step} --reason "…"'
                station.console.tell(f"To end the curve here and keep it: {keep}")
            if setup.readings or setup.duration_s or setup.until:
                raise
    return recorder.run.id
