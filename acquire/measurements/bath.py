"""A thermometer against a reference thermometer in a bath, read alternately."""

from collections import deque

import numpy as np

from acquire.climate import carry_out
from acquire.measurements.blocks import give_up_after, read_block, settle
from acquire.measurements.placing import place
from acquire.measurements.setups import InBath
from acquire.recorder import Recorder, recording
from acquire.sensors import Channel
from acquire.station import Station
from acquire.zones import check_set_point
from analysis.its90 import ZERO_C_K, reference_w
from analysis.runs.bath import FIRST, LAST, RAISED, REFERENCE_HIGH, THERMOMETER_HIGH
from schemas.deeds import Place, SetZone
from schemas.errors import Refusal, Stopped

STABLE_FOR_S, _EVERY_S, _LONGEST_S = 600, 30, 4 * 3600


def check(station: Station, setup: InBath) -> tuple[Channel, Channel]:
    station.bench.bath(setup.bath)
    check_set_point(station.bench, setup.bath, setup.nominal_c)
    w = float(reference_w(setup.nominal_c + ZERO_C_K))
    reference, thermometer = Channel(station, setup.reference, w), Channel(station, setup.thermometer, w)
    if reference.entry.certificate is None or reference.name == thermometer.name:
        raise Refusal(f"The reference must be another thermometer, with a [thermometers.{reference.name}.certificate].")
    for channel in (reference, thermometer):
        channel.check(both_currents=True)
    return reference, thermometer


def _wait_until_stable(recorder: Recorder, reference: Channel, name: str) -> None:
    """Until the reference stays within the bath's stable_mk for ten minutes."""
    station, limit_mk = recorder.station, recorder.station.bench.baths[name].stable_mk
    if reference.bridge.entry.model == "manual":
        station.ask(f"Wait until {name} is stable within {limit_mk:g} mK over ten minutes.")
        return
    recent: deque[float] = deque(maxlen=STABLE_FOR_S // _EVERY_S + 1)
    while len(recent) < (recent.maxlen or 0) or np.ptp(recent) > limit_mk:
        if recorder.elapsed_s > _LONGEST_S:
            raise Stopped(
                f"Bath {name} has not been stable within {limit_mk:g} mK in four hours. Check it, or raise stable_mk."
            )
        _, mk = recorder.take(reference, reference.low_ma, FIRST, settling=True)
        recent.extend([] if mk is None else [mk])
        station.console.progress(
            f"Bath {name} moves by {np.ptp(recent or [0]):.1f} mK; stable is {limit_mk:g} mK", None, None
        )
        station.clock.sleep(_EVERY_S)


def _alternate(recorder: Recorder, turns: list[tuple[Channel, float]], block: int, setup: InBath) -> None:
    """Reference, thermometer, …, reference. On one bridge each is settled and read in one go.

    Only a bridge that switches by itself, and is known to keep the idle one's current, takes them reading by reading.
    """
    wanted, (reference, thermometer) = setup.readings, (channel for channel, _ in turns)
    keeps_both_warm = reference.bridge.switches_channels and reference.bridge.entry.keeps_idle_current
    if reference.connection is thermometer.connection and not keeps_both_warm:
        for channel, current_ma in (*turns, turns[0]):
            read_block(recorder, channel, current_ma, block, None, wanted, setup.settle_s)
        return
    for channel, current_ma in turns:
        settle(recorder, channel, current_ma, block, None, setup.settle_s)
    for turn in range(2 * wanted + 1):
        channel, current_ma = turns[turn % 2]
        attempts = 0
        while (status := recorder.take(channel, current_ma, block)[0].status) != "ok":
            give_up_after(1, attempts := attempts + 1, channel.name, status)
            if status == "settling":  # there was a fault
                settle(recorder, channel, current_ma, block, None, setup.settle_s)
        blocks = 5 if setup.raised_mm else 4
        done = (block + turn / (2 * wanted)) / blocks
        recorder.station.console.progress(f"Bath {setup.bath}, block {block + 1} of {blocks}", done, None)


def immerse(station: Station, setup: InBath) -> None:
    bath = station.bench.bath(setup.bath)
    place(station, [setup.reference, setup.thermometer], Place(kind="bath", name=setup.bath))
    if bath.max_c > bath.min_c:
        carry_out(station, SetZone(zone=setup.bath, t_c=setup.nominal_c))
    station.wait(setup.equilibrate_s, f"The thermometers come to {setup.nominal_c:g} °C")


def raise_thermometer(station: Station, setup: InBath) -> None:
    place(station, [setup.thermometer], Place(kind="bath", name=setup.bath), setup.raised_mm, setup.equilibrate_s)


def measure(station: Station, setup: InBath) -> int:
    reference, thermometer = check(station, setup)
    immerse(station, setup)
    with recording(station, setup.stored(), [reference.name, thermometer.name]) as recorder:
        _wait_until_stable(recorder, reference, setup.bath)
        for block in (FIRST, THERMOMETER_HIGH, REFERENCE_HIGH, LAST):
            turns = [
                (reference, reference.high_ma if block == REFERENCE_HIGH else reference.low_ma),
                (thermometer, thermometer.high_ma if block == THERMOMETER_HIGH else thermometer.low_ma),
            ]
            _alternate(recorder, turns, block, setup)
            if block == FIRST and station.first_look:
                station.first_look(recorder.run)
        if setup.raised_mm:
            raise_thermometer(station, setup)
            _alternate(recorder, turns, RAISED, setup)
    return recorder.run.id
