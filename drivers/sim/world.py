"""The whole simulated bench: where everything is, and what an instrument wired to it would find."""

import math
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from random import Random
from typing import Annotated

from pydantic import Field

from analysis.its90 import POINTS
from drivers.clock import Clock
from drivers.sim import cells, lamps, thermometers
from drivers.sim.cells import Realization
from drivers.sim.hidden import BATH_GRADIENT_MK, REFERENCE_CALIBRATION_MK, Hidden
from drivers.sim.lamps import Output
from drivers.sim.mishaps import Trouble
from drivers.sim.thermometers import SETTLING_S, SLOW_SETTLING_S, Probe
from drivers.sim.zones import Zone
from schemas.bench import Bench

_WANDERS_S = (10.0, 100.0, 1000.0)


@dataclass
class Panel:
    """What the operator has set on a bridge by hand."""

    channel: int | None = None
    currents_ma: dict[int, float] = field(default_factory=dict)
    check: str | None = None


@dataclass
class State:
    """All that changes, and has to outlast the process."""

    time_us: int = 0
    probes: defaultdict[str, Annotated[Probe, Field(default_factory=Probe)]] = field(
        default_factory=lambda: defaultdict(Probe)
    )
    realizations: defaultdict[str, Annotated[Realization, Field(default_factory=Realization)]] = field(
        default_factory=lambda: defaultdict(Realization)
    )
    zones: defaultdict[str, Annotated[Zone, Field(default_factory=Zone)]] = field(
        default_factory=lambda: defaultdict(Zone)
    )
    outputs: defaultdict[str, Annotated[Output, Field(default_factory=Output)]] = field(
        default_factory=lambda: defaultdict(Output)
    )
    panels: defaultdict[str, Annotated[Panel, Field(default_factory=Panel)]] = field(
        default_factory=lambda: defaultdict(Panel)
    )
    viewed: str | None = None  # a lamp; none is the blackbody
    shutter_open: bool = True
    off_axis: float = 0.0
    centred_at_a: float | None = None  # the strip's notch moves as it heats
    base_excess_k: float = 0.0
    trouble: Trouble = field(default_factory=Trouble)
    harm: list[str] = field(default_factory=list)


class World:
    def __init__(self, bench: Bench, clock: Clock, state: State | None = None) -> None:
        self.bench, self.clock, self.state = bench, clock, state or State()
        self.hidden = Hidden(bench.simulator, compares_water=bool(bench.cells_at("TPW", transfer=True)))
        self._wanders: dict[str, tuple[float, list[float]]] = {}
        self.lock = threading.RLock()
        self._random = Random(f"{bench.simulator.seed}/{self.state.time_us}")

    @property
    def now_s(self) -> float:
        return self.clock.utc_us() / 1e6

    def noise(self, sigma: float) -> float:
        return 0.0 if self.hidden.ideal else self._random.gauss(0, sigma)

    def reading_noise(self, source: str, sigma: float) -> float:
        """White, unless `correlated_noise` makes it that of a filter and two slower wanders, which is near to 1/f."""
        if not self.bench.simulator.correlated_noise:
            return self.noise(sigma)
        then_s, parts = self._wanders.get(source, (-math.inf, [0.0] * len(_WANDERS_S)))
        kept = [math.exp((then_s - self.now_s) / lasts_s) for lasts_s in _WANDERS_S]
        parts = [k * part + self.noise(math.sqrt(1 - k * k)) for k, part in zip(kept, parts, strict=True)]
        self._wanders[source] = (self.now_s, parts)
        return sigma * sum(parts)

    def _swing(self, period_h: float) -> float:
        return math.sin(2 * math.pi * self.now_s / (3600 * period_h))

    def room(self) -> dict[str, float]:
        return {
            "celsius": 23 + 0.4 * self._swing(24),
            "percent_rh": 45 + 6 * self._swing(61),
            "kpa": 100.4 + 0.8 * self._swing(97),
        }

    def zone(self, name: str) -> Zone:
        """A bath's or furnace's zone goes by its controller's name, where it has one."""
        entry = self.bench.baths.get(name) or self.bench.furnaces.get(name)
        return self.state.zones[(entry.controller if entry else None) or name]

    def place_c(self, place: str) -> float:
        """Roughly, as handling goes."""
        kind, _, name = place.partition(":")
        if kind == "cell" and name in self.bench.cells:
            return POINTS[self.bench.cells[name].point].t_c
        return self.zone(name).temperature_c(self.now_s) if kind == "zone" else 23.0

    def base_c(self) -> float:
        return 20.3 + 0.1 * self._swing(31) + self.state.base_excess_k

    def resistor_c(self, name: str) -> float | None:
        entry = self.bench.resistors[name]
        if entry.temperature_from:
            return (entry.temperature_c or 23.0) + 0.05 * self._swing(17)
        wander = self.hidden.error(f"{name}/bath", entry.temperature_u_k or 0) * math.sqrt(2) * self._swing(17)
        return None if entry.temperature_c is None else entry.temperature_c + wander

    def resistor_ohm(self, name: str) -> float:
        entry, t_c = self.bench.resistors[name], self.resistor_c(name)
        warmer = 0.0 if t_c is None or entry.certificate_c is None else t_c - entry.certificate_c
        return entry.ohm * (1 + warmer * (entry.alpha_per_k + warmer * entry.beta_per_k2))

    def watched_c(self, sensor: str) -> float | None:
        """The temperature of the lamp base or the resistor that a sensor is fixed to."""
        if any(lamp.base_from == sensor for lamp in self.bench.lamps.values()):
            return self.base_c()
        watched = (name for name, entry in self.bench.resistors.items() if entry.temperature_from == sensor)
        return next((self.resistor_c(name) for name in watched), None)

    def _bath_k(self, name: str, thermometer: str) -> float:
        bath, zone, hidden = self.bench.baths[name], self.zone(name), self.hidden
        t_c = 0.002
        if bath.max_c > bath.min_c:
            t_c = zone.temperature_c(self.now_s) + hidden.trait(f"{name}/set point", -0.03, 0.03)
            t_c += 0.002 * self._swing(5) + hidden.flaw(f"{name}/ripple", 0.0005, 0.001) * self._swing(0.07)
        t_c += self.state.trouble.bath_k(thermometer, self.state.probes[thermometer].height_mm, t_c > 23, self.now_s)
        if self.bench.thermometers[thermometer].certificate:
            return (
                t_c
                + 273.15
                + hidden.lab_error(f"{thermometer}/certificate", REFERENCE_CALIBRATION_MK / 1e3) * (abs(t_c) > 1)
            )
        unknown = hidden.lab_error(f"{name}/{zone.target_c}/gradient", BATH_GRADIENT_MK / 1e3)
        unknown += hidden.offset_k * t_c / 100  # a lab's scale is right at the ice point
        return t_c + 273.15 + unknown * (abs(t_c) > 1)

    def _surroundings_k(self, name: str) -> float:
        probe = self.state.probes[name]
        kind, _, place = probe.place.partition(":")
        if kind == "cell" and place in self.bench.cells:
            cell = self.bench.cells[place]
            depth = cell.well_depth_mm - (self.bench.thermometers[name].sensor_midpoint_mm or 0) - probe.height_mm
            trouble, realization = self.state.trouble, self.state.realizations[place]
            realization = Realization() if trouble.holds_still(place) else realization
            t_k = cells.sensor_k(self.hidden, place, cell, realization, self.now_s, depth, self.room()["kpa"])
            return t_k + trouble.cell_k(place, self.now_s)
        if kind == "zone":
            return (
                self._bath_k(place, name)
                if place in self.bench.baths
                else self.zone(place).temperature_c(self.now_s) + 273.15
            )
        watched = self.watched_c(name)
        return 273.15 + (self.room()["celsius"] if watched is None else watched)

    def thermometer_on(self, bridge: str, channel: int | None) -> str | None:
        """A bridge with no channels has the thermometer that the operator plugged in, or else the first."""
        channel = self.state.panels[bridge].channel if channel is None else channel
        wired = (
            name
            for name, entry in self.bench.thermometers.items()
            if entry.bridge == bridge and channel in (None, entry.channel)
        )
        return next(wired, None)

    def excite(self, name: str, current_ma: float) -> None:
        probe = self.state.probes[name]
        probe.excite(current_ma, self.now_s)
        probe.settling_s = SLOW_SETTLING_S if self.state.trouble.name == "slow-self-heating" else SETTLING_S

    def thermometer_ohm(self, name: str) -> float:
        entry, probe = self.bench.thermometers[name], self.state.probes[name]
        if any(lamp.cold == name for lamp in self.bench.lamps.values()):
            ohm = entry.nominal_ohm * (1 + 0.0042 * (self.base_c() - 20 + 2e-5 * probe.heat(self.now_s)))
            return ohm + self.noise(2e-8)
        t_k = self._surroundings_k(name) + self.state.trouble.apparent_k(name)
        ohm = thermometers.resistance_ohm(self.hidden, entry, probe, t_k, self.now_s)
        return ohm + self.reading_noise(name, entry.nominal_ohm * (4e-7 if entry.is_industrial else 6e-8))

    def lamp_on(self, supply: str) -> str | None:
        wired = [name for name, lamp in self.bench.lamps.items() if lamp.supply == supply]
        return self.state.viewed if self.state.viewed in wired else next(iter(wired), None)

    def supply_a(self, supply: str) -> float:
        """What really flows: a little off the set point, and no more than the voltage limit lets through."""
        output, lamp = self.state.outputs[supply], self.lamp_on(supply)
        top_a, top_v = (
            (self.bench.lamps[lamp].max_current_a, self.bench.lamps[lamp].max_voltage_v) if lamp else (12, 15)
        )
        most = top_a * float((max(output.limit_v, 0) / (0.8 * top_v)) ** 0.6)
        return min(output.set_a * self.hidden.trait(f"{supply}/gain", 0.9985, 1.0005), most) if output.on else 0.0

    def change_output(self, supply: str, **settings: float) -> None:
        output = self.state.outputs[supply]
        output.felt_a, output.felt_at_s = output.felt(self.supply_a(supply), self.now_s), self.now_s
        vars(output).update(settings)

    def _pyrometer_signal(self, name: str) -> float:
        lamp, entry = self.state.viewed, self.bench.pyrometers[name]
        t_k = lamps.blackbody_k(self.hidden, self.bench, name) + self.state.trouble.blackbody_k()
        off_axis = self.state.off_axis
        if lamp:
            supply = self.bench.lamps[lamp].supply
            current = self.state.outputs[supply].felt(self.supply_a(supply), self.now_s)
            t_k = lamps.apparent_k(self.hidden, self.bench, lamp, current, self.base_c(), name)
            if self.state.centred_at_a is not None:
                off_axis += 0.5 * (self.state.outputs[supply].set_a - self.state.centred_at_a)
            if lamp == entry.reference_lamp:
                t_k = (entry.reference_c or 0) + 273.15 + 100 * (current - (entry.reference_current_a or 0))
        lit = lamps.light(self.hidden, self.bench, name, t_k, lamp, self.room()["percent_rh"])
        lit *= self.state.shutter_open * (1 - 2e-4 * off_axis**2) * (1 + self.reading_noise(name, 1e-4))
        return lit + self.hidden.trait(f"{name}/dark", 0.005, 0.02) + self.noise(5e-5)

    def meter_input(self, meter: str, volts: bool = True) -> float:
        for name, pyrometer in self.bench.pyrometers.items():
            if pyrometer.meter == meter:
                return self._pyrometer_signal(name) * (5e-3 if volts else 1e-11)
        for lamp in self.bench.lamps.values():
            if lamp.meter == meter and lamp.shunt:
                return (self.supply_a(lamp.supply) + self.noise(2e-5)) * self.resistor_ohm(lamp.shunt)
        return self.noise(1e-7 if volts else 1e-15)

    def true_ratio(
        self, name: str, t_k: float, at_k: float = POINTS["TPW"].t_k, heat_ma2: float = 0, trips: int | None = None
    ) -> float:
        """The hidden truth: R(t)/R(at) after so many journeys. Only one that was never annealed keeps its strain."""
        entry, now = self.bench.thermometers[name], self.state.probes[name]
        probe = Probe(trips=now.trips if trips is None else trips, strain_left=float(now.strain_left == 1))
        hot, cold = (thermometers.annealed_ohm(self.hidden, entry, probe, t, heat_ma2) for t in (t_k, at_k))
        strain = thermometers.strain_ohm(self.hidden, entry, probe)
        return (hot + strain) / (cold + strain)
