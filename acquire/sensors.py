"""Taking one reading from whatever bench.toml names, with the operator's help where an instrument needs it."""

from acquire.connection import Connection
from acquire.console import Scale
from acquire.station import Station
from analysis.convert import temperature_c
from analysis.its90 import POINTS
from drivers.roles import Ambient, Bridge, Sample, Selection
from schemas.deeds import SetPanel
from schemas.errors import Refusal
from schemas.records import Status


class Channel:
    """A thermometer on its bridge. `w` is about the largest R/R(TPW) that it will have."""

    def __init__(self, station: Station, name: str, w: float = 1.2) -> None:
        self.entry = station.bench.thermometer(name)
        self.name, self._station, self._w = name, station, w
        self.connection: Connection = station.instrument(self.entry.bridge)
        assert isinstance(self.connection.driver, Bridge)
        self.bridge = self.connection.driver
        self._resistor = station.bench.resistors.get(self.entry.resistor or "")
        self.low_ma = self.entry.current_ma
        self.high_ma = self.bridge.higher_current(self.low_ma)

    def can_give(self, current_ma: float) -> bool:
        return self.bridge.objection(self.selection(current_ma)) is None

    def selection(self, current_ma: float) -> Selection:
        reference = (self._resistor.channel, self._resistor.ohm) if self._resistor else (None, None)
        return Selection(
            self.entry.channel, current_ma, float(f"{1.05 * self._w * self.entry.nominal_ohm:.3g}"), *reference
        )

    def check(self, both_currents: bool) -> None:
        """Refuse now what the bridge could not do later."""
        objections = [
            self.bridge.objection(self.selection(each)) for each in (self.low_ma, self.high_ma)[: 1 + both_currents]
        ]
        if (self.bridge.needs_resistor or self.bridge.entry.gives == "ratio") and not self._resistor:
            objections.insert(0, "this bridge gives a ratio, so name the thermometer's resistor")
        if both_currents and self.bridge.fixed_current:
            objections.append("this instrument has one current, and this measurement needs two")
        for objection in filter(None, objections):
            raise Refusal(f"bench.toml: thermometers.{self.name} on {self.entry.bridge}: {objection}.")

    def scale(self, sample: Sample, point: str | None) -> Scale:
        per_unit = self._resistor.ohm if self._resistor and sample.quantity == "ratio" else 1.0
        return Scale(per_unit, self.entry.nominal_ohm * POINTS[point or "TPW"].slope / 1e3)

    @property
    def has_been_idle(self) -> bool:
        """Whether its bridge has been on another channel, and may have taken this one's current off meanwhile."""
        selected = self.connection.selected
        return (
            selected is not None and selected.channel != self.entry.channel and not self.bridge.entry.keeps_idle_current
        )

    def prepare(self, current_ma: float) -> None:
        """Have the operator do what the bridge cannot."""
        connection, channel, name = self.connection, self.entry.channel, self.entry.bridge
        shared = sum(other.bridge == name for other in self._station.bench.thermometers.values()) > 1
        connects = not self.bridge.switches_channels and shared and self._station.arranged.get(name) != self.name
        by_hand = not (self.bridge.sets_current or self.bridge.fixed_current)
        sets_current = by_hand and connection.panel_ma.get(channel) != current_ma
        if connects or sets_current:
            self._station.do(
                SetPanel(thermometer=self.name, current_ma=current_ma, connects=connects, sets_current=sets_current)
            )
            self._station.arranged[name] = self.name
            connection.panel_ma[channel] = current_ma
            connection.selected = None

    def _read(self, selection: Selection) -> Sample:
        if self.connection.selected != selection:
            self.bridge.select(selection)
            self.connection.selected = selection
        return self.bridge.read()

    def read(self, current_ma: float) -> Sample:
        self.prepare(current_ma)
        return self.read_as(self.selection(current_ma))

    def read_as(self, selection: Selection) -> Sample:
        return self.connection.call(lambda _: self._read(selection))


def sense(station: Station, sensor: str) -> list[Sample]:
    """From a thermometer, a controller or an ambient logger."""
    if sensor in station.bench.thermometers:
        channel = Channel(station, sensor)
        channel.check(both_currents=False)
        return [channel.read(channel.low_ma)]
    connection = station.instrument(sensor)
    return connection.call(
        lambda driver: driver.conditions() if isinstance(driver, Ambient) else [driver.temperature()]
    )


def celsius(station: Station, sensor: str, samples: list[Sample]) -> float | None:
    """The temperature in what `sense` gave, well enough to act on."""
    thermometer = station.bench.thermometers.get(sensor)
    for sample in samples:
        if sample.status is Status.OK and sample.value is not None:
            if sample.quantity == "celsius":
                return sample.value
            if thermometer and thermometer.certificate:
                ohm = sample.value * Channel(station, sensor).scale(sample, None).ohm_per_unit
                return float(temperature_c(thermometer.certificate, ohm))
    return None
