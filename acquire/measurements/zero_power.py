"""Zero-power resistance, at one place or at several: I, √2·I and I again at each."""

from acquire.measurements.blocks import channel_in, place, read_block
from acquire.recorder import recording
from acquire.sensors import Channel
from acquire.station import Station
from analysis.runs.fixed_point import sensor_depth_mm
from schemas.records import Setup


def check(station: Station, setup: Setup) -> Channel:
    channel = channel_in(station, setup.thermometer, setup.visits)
    channel.check(both_currents=True)
    for visit in setup.visits:
        if visit.cell:
            sensor_depth_mm(station.bench, setup.thermometer, visit)
    return channel


def measure(station: Station, setup: Setup, equilibrate_s: float) -> int:
    channel = check(station, setup)
    channel.connection.call(lambda _: None)  # so that a dead bridge is found before the thermometer is moved
    place(station, channel.name, setup.visits[0], equilibrate_s)
    with recording(station, setup, [channel.name]) as recorder:
        for index, visit in enumerate(setup.visits):
            place(station, channel.name, visit, equilibrate_s)
            recorder.conditions(when_due=True)
            point = station.bench.cell(visit.cell).point if visit.cell else None
            for block, current_ma in enumerate((channel.low_ma, channel.high_ma, channel.low_ma), 3 * index):
                read_block(
                    recorder,
                    channel,
                    current_ma,
                    block,
                    point,
                    setup.readings or 10,
                    setup.settle_s,
                    3 * len(setup.visits),
                )
    return recorder.run.id
