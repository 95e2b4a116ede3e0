"""One run being written: each reading goes to disk, and only then to the screen."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress

from acquire.console import Paused, Scale
from acquire.sensors import Channel, sense
from acquire.station import Station
from db.writing import RunKey, start_run
from drivers.roles import Sample
from schemas.errors import Stopped
from schemas.records import Reading, Setup, Status
from schemas.text import counted

CONDITIONS_EVERY_S = 600


class Recorder:
    def __init__(self, station: Station, run: RunKey, sensors: list[str]) -> None:
        assert station.journal
        self.station, self.run, self._journal, self._sensors = station, run, station.journal, sensors
        self.count = 0
        self.averages = True
        self._started_s = station.clock.monotonic()
        self._conditions_s = 0.0

    @property
    def elapsed_s(self) -> float:
        return self.station.clock.monotonic() - self._started_s

    def log(
        self, source: str, sample: Sample, block: int = 0, current_ma: float | None = None, scale: Scale | None = None
    ) -> Reading:
        reading = Reading(
            self.count + 1,
            self.station.clock.utc_us(),
            round(self.elapsed_s, 6),
            source,
            sample.quantity,
            block,
            current_ma,
            sample.value,
            sample.status.value,
            sample.raw,
        )
        self._journal.reading(self.run, reading)
        self.count += 1
        self.station.note_sleep()
        self.station.console.reading(reading, scale)
        return reading

    def take(
        self, channel: Channel, current_ma: float, block: int, point: str | None = None, settling: bool = False
    ) -> tuple[Reading, float | None]:
        """Read a thermometer. Also gives the reading in mK from an arbitrary zero, if it is sound."""
        faults = channel.connection.faults
        sample = channel.read(current_ma)
        scale, sound = channel.scale(sample, point), sample.status is Status.OK
        # After a fault the current may have been off, which a plateau log can bear and an average cannot.
        if sound and (settling or (channel.connection.faults != faults and self.averages)):
            sample = sample._replace(status=Status.SETTLING)
        reading = self.log(channel.name, sample, block, current_ma, scale)
        return (
            reading,
            sample.value * scale.ohm_per_unit / scale.ohm_per_mk if sound and sample.value is not None else None,
        )

    def conditions(self, when_due: bool = False) -> None:
        """Log the room, the resistors' temperature, the cell's pressure and the lamp's base."""
        if when_due and self.elapsed_s < self._conditions_s + CONDITIONS_EVERY_S:
            return
        self._conditions_s = self.elapsed_s
        for sensor in self._sensors:
            if when_due and self.station.bench.instruments[self.station.bench.instrument_of(sensor)].model == "manual":
                continue
            thermometer = self.station.bench.thermometers.get(sensor)
            try:
                samples = sense(self.station, sensor)
            except Stopped as stopped:
                # A plateau is worth more than the room's temperature.
                self._sensors = [other for other in self._sensors if other != sensor]
                self.station.event("fault", f"{stopped} The run goes on without it.", sensor=sensor)
                self.station.console.tell(f"{stopped} The run goes on without it.")
                continue
            for sample in samples:
                self.log(sensor, sample, current_ma=thermometer.current_ma if thermometer else None)


def _sensors(station: Station, setup: Setup) -> list[str]:
    bench = station.bench
    lamp = bench.lamps.get(setup.lamp or "")
    resistors = [bench.thermometers[name].resistor for name in setup.thermometers]
    wanted = [
        bench.ambient(),
        *(bench.resistors[name].temperature_from for name in (*resistors, lamp and lamp.shunt) if name),
        *(bench.cell(visit.cell).pressure_from for visit in setup.visits if visit.cell),
        lamp and lamp.base_from,
    ]
    return [name for name in dict.fromkeys(wanted) if isinstance(name, str)]


@contextmanager
def recording(station: Station, setup: Setup, sources: Iterable[str]) -> Iterator[Recorder]:
    """A run, from the first word with its instruments to its final state."""
    assert station.book and station.journal
    sensors = [] if setup.kind == "bridge-check" else _sensors(station, setup)
    needed, identities = [station.bench.instrument_of(source) for source in sources], {}
    for name in dict.fromkeys([*needed, *(station.bench.instrument_of(sensor) for sensor in sensors)]):
        with nullcontext() if name in needed else suppress(Stopped):  # a sensor's silence is put on record below
            identities[name] = station.instrument(name).call(lambda driver: str(driver.identity))
    simulated = any(map(station.is_simulated, identities))
    if station.campaign is not None and setup.visits:
        started = station.whereabouts.started
        cells = (visit.cell for visit in setup.visits if visit.cell)
        ages = {cell: (station.now - started[cell]).total_seconds() for cell in cells if cell in started}
        setup = setup.model_copy(update={"started_ago_s": ages})
    station.run = run = start_run(
        station.book, setup, station.bench, station.now, identities, simulated, station.campaign, station.step
    )
    recorder, state = Recorder(station, run, sensors), "failed"
    try:
        recorder.conditions()
        yield recorder
        recorder.conditions()
        state = "complete"
    except (KeyboardInterrupt, Paused):
        state = "interrupted"
        raise
    except Stopped as stopped:
        with suppress(Stopped):
            station.event("fault", str(stopped))
        raise Stopped(f"{stopped} Run {run.id} keeps its {counted(recorder.count, 'reading')}.") from None
    finally:
        station.run = None
        with suppress(Stopped):
            station.journal.end(run, state, station.now)
    station.journal.flush()
