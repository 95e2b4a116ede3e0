"""Thermometers against a reference thermometer in a bath, read in turn."""

from collections import deque

import numpy as np

from acquire.climate import carry_out
from acquire.measurements.blocks import STEADY_MK, give_up_after, read_block, settle
from acquire.measurements.placing import place
from acquire.measurements.setups import InBath
from acquire.recorder import Recorder, recording
from acquire.sensors import Channel
from acquire.station import Station
from acquire.zones import check_set_point
from analysis.its90 import ZERO_C_K, reference_w
from analysis.runs.bath import FIRST, LAST, RAISED, REFERENCE_HIGH, STABLE_FOR_S, THERMOMETER_HIGH
from schemas.deeds import Place, SetZone
from schemas.errors import Refusal, Stopped

_EVERY_S, _LONGEST_S = 30, 4 * 3600


def check(station: Station, setup: InBath) -> list[Channel]:
    """Gives the reference first."""
    station.bench.bath(setup.bath)
    check_set_point(station.bench, setup.bath, setup.nominal_c)
    w = float(reference_w(setup.nominal_c + ZERO_C_K))
    names = [setup.thermometer, *setup.others]
    reference, *_ = channels = [Channel(station, name, w) for name in (setup.reference, *names)]
    if reference.entry.certificate is None or reference.name in names:
        raise Refusal(f"The reference must be another thermometer, with a [thermometers.{reference.name}.certificate].")
    inputs: dict[tuple[str, int], Channel] = {}
    for channel in channels:
        channel.check(both_currents=True)
        first = inputs.setdefault((channel.entry.bridge, channel.entry.channel), channel)
        if names.count(channel.name) > 1:
            raise Refusal(f"{channel.name} is named twice. Name each thermometer once.")
        if first is not channel and channel.bridge.switches_channels:
            raise Refusal(f"bench.toml: {first.name} and {channel.name} are on one channel. Give each its own.")
    return channels


def _wait_until_stable(recorder: Recorder, reference: Channel, name: str) -> float:
    """Until the reference stays within the bath's stable_mk for ten minutes. Gives its range in mK, or 0."""
    station, limit_mk = recorder.station, recorder.station.bench.baths[name].stable_mk
    if reference.bridge.entry.model == "manual":
        station.ask(f"Wait until {name} is stable within {limit_mk:g} mK over ten minutes.")
        return 0.0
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
    return float(np.ptp(recent))


def _alternate(
    recorder: Recorder, turns: list[tuple[Channel, float]], block: int, setup: InBath, steady_mk: float
) -> None:
    """Reference, each thermometer, …, reference. On one bridge each is settled and read in one go.

    Only a bridge that switches by itself, and is known to keep the idle one's current, takes them reading by reading.
    """
    wanted, channels = setup.readings, [channel for channel, _ in turns]
    sharing = [one for one in channels if sum(other.connection is one.connection for other in channels) > 1]
    if not all(each.bridge.switches_channels and each.bridge.entry.keeps_idle_current for each in sharing):
        for channel, current_ma in (*turns, turns[0]):
            read_block(recorder, channel, current_ma, block, None, wanted, setup.settle_s, steady_mk=steady_mk)
        return
    for channel, current_ma in turns:
        settle(recorder, channel, current_ma, block, None, setup.settle_s, steady_mk)
    for turn in range(len(turns) * wanted + 1):
        channel, current_ma = turns[turn % len(turns)]
        attempts = 0
        while (status := recorder.take(channel, current_ma, block)[0].status) != "ok":
            give_up_after(1, attempts := attempts + 1, channel.name, status)
            if status == "settling":  # there was a fault
                settle(recorder, channel, current_ma, block, None, setup.settle_s, steady_mk)
        blocks = 5 if setup.raised_mm else 4
        done = (block + turn / (len(turns) * wanted)) / blocks
        recorder.station.console.progress(f"Bath {setup.bath}, block {block + 1} of {blocks}", done, None)


def immerse(station: Station, setup: InBath) -> None:
    bath = station.bench.bath(setup.bath)
    place(station, [setup.reference, setup.thermometer, *setup.others], Place(kind="bath", name=setup.bath))
    if bath.max_c > bath.min_c:
        carry_out(station, SetZone(zone=setup.bath, t_c=setup.nominal_c))
    station.wait(setup.equilibrate_s, f"The thermometers come to {setup.nominal_c:g} °C")


def raise_thermometer(station: Station, setup: InBath) -> None:
    names = [setup.thermometer, *setup.others]
    place(station, names, Place(kind="bath", name=setup.bath), setup.raised_mm, setup.equilibrate_s)


def measure(station: Station, setup: InBath) -> int:
    reference, *thermometers = channels = check(station, setup)
    immerse(station, setup)
    with recording(station, setup.stored(), [channel.name for channel in channels]) as recorder:
        # To wait for less than the bath's own ripple would put every reading on a crest or in a trough.
        steady_mk = max(STEADY_MK, _wait_until_stable(recorder, reference, setup.bath) / 2)
        for block in (FIRST, THERMOMETER_HIGH, REFERENCE_HIGH, LAST):
            if block == REFERENCE_HIGH:
                turns = [(reference, reference.high_ma), (thermometers[0], thermometers[0].low_ma)]
            else:
                turns = [(reference, reference.low_ma)]
                turns += [(each, each.high_ma if block == THERMOMETER_HIGH else each.low_ma) for each in thermometers]
            _alternate(recorder, turns, block, setup, steady_mk)
            if block == FIRST and station.first_look:
                station.first_look(recorder.run)
        if setup.raised_mm:
            raise_thermometer(station, setup)
            _alternate(recorder, turns, RAISED, setup, steady_mk)
    return recorder.run.id
