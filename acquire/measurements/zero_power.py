"""Zero-power resistance, at one place or at several: I, √2·I and I again at each."""

from acquire.measurements.blocks import channel_in, read_block
from acquire.measurements.placing import place
from acquire.measurements.setups import ZeroPower
from acquire.recorder import recording
from acquire.sensors import Channel
from acquire.station import Station
from analysis.runs.fixed_point import sensor_depth_mm
from schemas.deeds import in_cell
from schemas.records import Visit


def check(station: Station, setup: ZeroPower) -> Channel:
    channel = channel_in(station, setup.thermometer, setup.visits)
    channel.check(both_currents=True)
    for visit in setup.visits:
        if visit.cell:
            sensor_depth_mm(station.bench, setup.thermometer, visit)
    return channel


def go_to(station: Station, setup: ZeroPower, visit: Visit) -> None:
    if visit.cell:
        place(station, [setup.thermometer], in_cell(visit.cell), visit.height_mm, setup.equilibrate_s)


def measure(station: Station, setup: ZeroPower) -> int:
    channel = check(station, setup)
    channel.connection.call(lambda _: None)  # so that a dead bridge is found before the thermometer is moved
    go_to(station, setup, setup.visits[0])
    with recording(station, setup.stored(), [channel.name]) as recorder:
        for index, visit in enumerate(setup.visits):
            go_to(station, setup, visit)
            recorder.conditions(when_due=True)
            point = station.bench.cell(visit.cell).point if visit.cell else None
            for block, current_ma in enumerate((channel.low_ma, channel.high_ma, channel.low_ma), 3 * index):
                read_block(
                    recorder, channel, current_ma, block, point, setup.readings, setup.settle_s, 3 * len(setup.visits)
                )
                if block == 0 and station.first_look:
                    station.first_look(recorder.run)
    return recorder.run.id
