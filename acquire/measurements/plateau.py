"""Logging a plateau: for a count or a time, until it is flat, until it has ended, or until Ctrl-C."""

from collections import deque

import numpy as np

from acquire.measurements.blocks import channel_in, place
from acquire.recorder import Recorder, recording
from acquire.sensors import Channel
from acquire.station import Station
from analysis.plateau import BAND_MK
from analysis.statistics import fit_line
from schemas.records import Setup

FLAT_FOR_S, FLAT_MK_PER_H = 1800, 1.0
ENDED_MK = 100
_LONGEST_S = {"flat": 6 * 3600, "end": 100 * 3600}


class Course:
    """Follows a curve as it comes, in bounded memory."""

    def __init__(self) -> None:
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
            line = fit_line(times, values)
            if line.scatter < BAND_MK / 20 and 3600 * abs(line.slope) < FLAT_MK_PER_H:
                self.level_mk = float(np.median(values))

    def reached(self, until: str) -> bool:
        return self.level_mk is not None if until == "flat" else self._outside >= 5


def check(station: Station, setup: Setup) -> Channel:
    channel = channel_in(station, setup.thermometer, setup.visits)
    channel.check(both_currents=False)
    return channel


def _log(recorder: Recorder, channel: Channel, setup: Setup) -> None:
    station, course = recorder.station, Course()
    point = station.bench.cell(setup.cell).point
    longest_s = setup.duration_s or _LONGEST_S.get(setup.until or "")
    activity = {None: "Plateau", "flat": "Plateau, until it is flat", "end": "Plateau, until it ends"}[setup.until]
    count = 0
    while True:
        began_s = recorder.elapsed_s
        reading, mk = recorder.take(channel, channel.low_ma, 0, point)
        count, elapsed_s = count + 1, reading.elapsed_s
        if setup.until and mk is not None:
            course.add(elapsed_s, mk)
        if count == setup.readings or (setup.until and course.reached(setup.until)):
            return
        if longest_s and max(elapsed_s, began_s + setup.interval_s) >= longest_s:
            if setup.until:
                station.event("note", f"The plateau had not come to its {setup.until} after {longest_s / 3600:g} h.")
            return
        done = count / setup.readings if setup.readings else elapsed_s / setup.duration_s if setup.duration_s else None
        station.console.progress(activity, done, elapsed_s * (1 - done) / done if done else None)
        recorder.conditions(when_due=True)
        station.clock.sleep(began_s + setup.interval_s - recorder.elapsed_s)


def measure(station: Station, setup: Setup, equilibrate_s: float) -> int:
    channel = check(station, setup)
    channel.connection.call(lambda _: None)
    place(station, channel.name, setup.visits[0], 0)  # the approach is part of the curve
    with recording(station, setup, [channel.name]) as recorder:
        recorder.averages = False
        try:
            _log(recorder, channel, setup)
        except KeyboardInterrupt:
            if setup.readings or setup.duration_s or setup.until:
                raise
    return recorder.run.id
