"""A block of readings at one current, after the thermometer has settled at it."""

from collections import deque

import numpy as np

from acquire.recorder import Recorder
from acquire.sensors import Channel
from acquire.station import Station
from analysis.its90 import POINTS
from analysis.zero_power import is_steady
from schemas.errors import Stopped
from schemas.records import Visit

STEADY_MK = 0.1
_BALANCED_IN_A_ROW = 5
_WINDOW = 6


def channel_in(station: Station, thermometer: str, visits: list[Visit]) -> Channel:
    points = [station.bench.cell(visit.cell).point for visit in visits if visit.cell]
    return Channel(station, thermometer, max((POINTS[point].wr for point in points), default=1.2))


def give_up_after(wanted: int, attempts: int, source: str, status: str) -> None:
    if attempts > 60 + 5 * wanted:
        raise Stopped(
            f"{source} gives no good readings: the last is '{status}'. Check the leads, the range and the gain."
        )


def _is_steady(recent: deque[tuple[float, float]], steady_mk: float) -> bool:
    time_s, mk = np.array(recent).T
    return is_steady(time_s, mk, steady_mk)


def settle(
    recorder: Recorder,
    channel: Channel,
    current_ma: float,
    block: int,
    point: str | None,
    settle_s: float,
    steady_mk: float = STEADY_MK,
) -> None:
    """For `settle_s` at least; and up to three times as long, while the readings still move by `steady_mk`."""
    station = recorder.station
    channel.prepare(current_ma)
    if channel.bridge.entry.model == "manual":
        station.wait(settle_s, f"Settling at {current_ma:.4g} mA")
        return
    recent: deque[tuple[float, float]] = deque(maxlen=_WINDOW)
    started: float | None = None
    while settle_s:
        faults = channel.connection.faults
        reading, mk = recorder.take(channel, current_ma, block, point, settling=True)
        # The clock starts with the first reading, by which the current has surely changed.
        if started is None or channel.connection.faults != faults:
            started = reading.elapsed_s
        recent.extend([] if mk is None else [(reading.elapsed_s, mk)])
        waited = recorder.elapsed_s - started
        if waited >= 3 * settle_s or (waited >= settle_s and (not recent or _is_steady(recent, steady_mk))):
            return
        station.console.progress(
            f"Settling at {current_ma:.4g} mA", min(waited / settle_s, 1), max(settle_s - waited, 0)
        )
        station.clock.sleep(settle_s / 12 - (recorder.elapsed_s - reading.elapsed_s))


def read_block(
    recorder: Recorder,
    channel: Channel,
    current_ma: float,
    block: int,
    point: str | None,
    wanted: int,
    settle_s: float,
    of_blocks: int = 0,
    steady_mk: float = STEADY_MK,
) -> None:
    """Until there are `wanted` good readings."""
    began_s = recorder.elapsed_s
    settle(recorder, channel, current_ma, block, point, settle_s, steady_mk)
    good = attempts = distrust = 0
    settled_s = recorder.elapsed_s
    while good < wanted:
        faults = channel.connection.faults
        reading, _ = recorder.take(channel, current_ma, block, point, settling=distrust > 0)
        good, attempts = good + (reading.status == "ok"), attempts + 1
        # A bridge that is still finding its balance at the new current is believed after five good readings in a row.
        distrust = _BALANCED_IN_A_ROW - 1 if reading.status == "unbalanced" and not good else max(distrust - 1, 0)
        give_up_after(wanted, attempts, channel.name, reading.status)
        if channel.connection.faults != faults:
            settle(recorder, channel, current_ma, block, point, settle_s, steady_mk)
        if of_blocks:
            each_s = (recorder.elapsed_s - settled_s) / attempts
            left_s = (wanted - good) * each_s + (of_blocks - block - 1) * (settled_s - began_s + wanted * each_s)
            activity = f"{channel.name} at {current_ma:.4g} mA, reading {good} of {wanted}"
            recorder.station.console.progress(activity, (block + good / wanted) / of_blocks, left_s)
