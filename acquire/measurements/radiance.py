"""A pyrometer's signals from a lamp or from the blackbody, and a lamp's radiance profile."""

from functools import partial

from acquire.lamp_guard import check_request
from acquire.lamps import burner
from acquire.measurements.blocks import give_up_after
from acquire.recorder import Recorder, recording
from acquire.station import Station
from analysis.runs.lamp import DARK_AFTER, DARK_BEFORE, LIGHT
from drivers.roles import Meter, Sample, Supply
from drivers.sim.hands import Hands
from schemas.errors import Stopped
from schemas.records import Setup

_DARK_READINGS = _PROFILE_READINGS = 3
PROFILE_UNITS = {"horizontal": "mm", "angular": "°"}


def check(station: Station, setup: Setup) -> None:
    for name in setup.pyrometers:
        station.bench.pyrometer(name)
    if setup.lamp:
        check_request(setup.lamp, station.bench.lamp(setup.lamp), setup.current_a or 0)


def _sample(driver: Meter | Supply) -> Sample:
    return driver.current() if isinstance(driver, Supply) else driver.measure()


def _read(recorder: Recorder, sources: list[str], block: int, wanted: int) -> None:
    """The sources in turn, until each has `wanted` good readings."""
    station = recorder.station
    for number in range(wanted):
        for source in sources:
            connection, attempts = station.instrument(station.bench.instrument_of(source)), 0
            while (status := recorder.log(source, connection.call(_sample), block).status) != "ok":
                give_up_after(1, attempts := attempts + 1, source, status)
        station.console.progress(f"Reading {', '.join(sources)}", (number + 1) / wanted, None)
        station.watch()


def _shutter(station: Station, is_open: bool) -> None:
    instruction = "Open the pyrometer's shutter." if is_open else "Close the pyrometer's shutter, for the dark signal."
    station.arrange("the shutter", is_open, instruction, lambda hands: hands.shutter(is_open))


def _light(station: Station, setup: Setup) -> list[str]:
    """Aim at the source and bring a lamp to its current. Gives what reads that current."""
    if not setup.lamp:
        point = station.bench.pyrometers[setup.pyrometers[0]].blackbody
        station.arrange(
            "the view",
            point,
            f"Bring the {point} blackbody onto its freezing plateau, and aim the pyrometer at it.",
            lambda hands: hands.view(None),
        )
        return []
    name, lamp = setup.lamp, burner(station, setup.lamp)
    lamp.adopt()
    instruction = (
        f"See that lamp {station.bench.lamp_serial(name)} is the one on {lamp.lamp.supply}, "
        "with its base cooled, and aim the pyrometer at it."
    )
    station.arrange("the view", name, instruction, lambda hands: hands.view(name))
    for finding in lamp.set(setup.current_a or 0, from_below=True):
        if finding.severity == "error":
            raise Stopped(finding.told)
        station.event("note", finding.message)
    return [lamp.lamp.meter or lamp.lamp.supply]


def measure(station: Station, setup: Setup, _equilibrate_s: float) -> int:
    for name in setup.pyrometers:  # so that no lamp is lit for a meter that is not there
        station.instrument(station.bench.instrument_of(name)).call(lambda _: None)
    current = _light(station, setup)
    supply = [station.bench.lamps[setup.lamp].supply] if setup.lamp else []
    with recording(station, setup, [*setup.pyrometers, *current, *supply]) as recorder:
        station.wait(setup.wait_s, f"Lamp {setup.lamp} settles at {setup.current_a} A")
        for block in (DARK_BEFORE, LIGHT, DARK_AFTER) if setup.pyrometers else ():
            _shutter(station, block == LIGHT)
            _read(
                recorder,
                setup.pyrometers + current * (block == LIGHT),
                block,
                (setup.readings or 10) if block == LIGHT else _DARK_READINGS,
            )
        if not setup.pyrometers:
            _read(recorder, current, LIGHT, setup.readings or 10)
    return recorder.run.id


def measure_profile(station: Station, setup: Setup, _equilibrate_s: float) -> int:
    _light(station, setup)
    station.wait(setup.wait_s, f"Lamp {setup.lamp} settles")
    unit = PROFILE_UNITS[setup.purpose or "horizontal"]
    with recording(station, setup, setup.pyrometers) as recorder:
        _shutter(station, True)
        for block, position in enumerate(setup.positions):
            off_axis = position * (10 if unit == "mm" else 1)
            station.ask(
                f"Move to {position:+g} {unit} from the centre ({setup.purpose}).",
                partial(Hands.view, lamp=setup.lamp, off_axis=off_axis),
            )
            _read(recorder, setup.pyrometers, block, _PROFILE_READINGS)
    station.ask("Move back to the centre.", lambda hands: hands.view(setup.lamp))
    return recorder.run.id
