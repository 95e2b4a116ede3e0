"""A pyrometer's signals from a lamp or from the blackbody, and a lamp's radiance profile."""

from acquire.lamp_guard import check_request
from acquire.lamps import burner
from acquire.measurements.blocks import give_up_after
from acquire.measurements.setups import Blackbody, LampProfile, LampSignal
from acquire.recorder import Recorder, recording
from acquire.station import Station
from analysis.runs.lamp import DARK_AFTER, DARK_BEFORE, LIGHT
from drivers.roles import Meter, Sample, Supply
from schemas.deeds import Aim, Centre, Shutter
from schemas.errors import Stopped

_DARK_READINGS = _PROFILE_READINGS = 3


def check(station: Station, setup: Blackbody | LampSignal | LampProfile) -> None:
    for name in setup.pyrometers:
        station.bench.pyrometer(name)
    if not isinstance(setup, Blackbody):
        check_request(setup.lamp, station.bench.lamp(setup.lamp), setup.current_a)


def _sample(driver: Meter | Supply) -> Sample:
    return driver.current() if isinstance(driver, Supply) else driver.measure()


def _read(recorder: Recorder, sources: list[str], block: int, wanted: int, interval_s: float = 0) -> None:
    """The sources in turn, until each has `wanted` good readings."""
    station = recorder.station
    for number in range(wanted):
        for source in sources:
            connection, attempts = station.instrument(station.bench.instrument_of(source)), 0
            while (status := recorder.log(source, connection.call(_sample), block).status) != "ok":
                give_up_after(1, attempts := attempts + 1, source, status)
        station.console.progress(f"Reading {', '.join(sources)}", (number + 1) / wanted, None)
        station.watch()
        station.clock.sleep(interval_s)


def _dark_light_dark(
    recorder: Recorder, pyrometers: list[str], others: list[str], wanted: int, interval_s: float = 0
) -> None:
    for block in (DARK_BEFORE, LIGHT, DARK_AFTER):
        recorder.station.arrange("the shutter", Shutter(is_open=block == LIGHT))
        if block == LIGHT:
            _read(recorder, pyrometers + others, block, wanted, interval_s)
        else:
            _read(recorder, pyrometers, block, _DARK_READINGS)


def _light(station: Station, setup: LampSignal | LampProfile) -> None:
    """Aim at the lamp, and bring it to its current."""
    lamp = burner(station, setup.lamp)
    lamp.adopt()
    station.arrange("the view", Aim(lamp=setup.lamp))
    for finding in lamp.set(setup.current_a, from_below=True):
        if finding.severity == "error":
            raise Stopped(finding.told)
        station.event("note", finding.message)


def _measure_lamp(station: Station, setup: LampSignal) -> int:
    _light(station, setup)
    lamp = station.bench.lamp(setup.lamp)
    current = [lamp.meter or lamp.supply]
    with recording(station, setup.stored(), [*setup.pyrometers, *current, lamp.supply]) as recorder:
        station.wait(setup.wait_s, f"Lamp {setup.lamp} settles at {setup.current_a} A")
        if setup.pyrometers:
            station.do(Centre(lamp=setup.lamp))
            _dark_light_dark(recorder, setup.pyrometers, current, setup.readings)
        else:
            _read(recorder, current, LIGHT, setup.readings)
    return recorder.run.id


def measure(station: Station, setup: Blackbody | LampSignal) -> int:
    for name in setup.pyrometers:  # so that no lamp is lit for a meter that is not there
        station.instrument(station.bench.instrument_of(name)).call(lambda _: None)
    if isinstance(setup, LampSignal):
        return _measure_lamp(station, setup)
    station.arrange("the view", Aim(lamp=None, point=station.bench.pyrometer(setup.pyrometers[0]).blackbody))
    with recording(station, setup.stored(), setup.pyrometers) as recorder:
        _dark_light_dark(recorder, setup.pyrometers, [], setup.readings, setup.interval_s)
    return recorder.run.id


def measure_profile(station: Station, setup: LampProfile) -> int:
    _light(station, setup)
    station.wait(setup.wait_s, f"Lamp {setup.lamp} settles")
    with recording(station, setup.stored(), setup.pyrometers) as recorder:
        station.arrange("the shutter", Shutter(is_open=True))
        for block, position in enumerate(setup.positions):
            axis = setup.labels.purpose
            station.do(Centre(lamp=setup.lamp, off=position, axis="angular" if axis == "angular" else "horizontal"))
            _read(recorder, setup.pyrometers, block, _PROFILE_READINGS)
    station.do(Centre(lamp=setup.lamp))
    return recorder.run.id
