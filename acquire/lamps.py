"""A lamp in use: its guard, what is watched while it burns, the trim on a shunt, and its burning time."""

import math
from contextlib import suppress
from statistics import median

from acquire.lamp_guard import LampGuard, check_request
from acquire.sensors import celsius, sense
from acquire.station import Station
from analysis.corrections import resistor_ohm
from analysis.runs.lamp import burning_h
from db.reading import find_events
from drivers.roles import plausible
from schemas.errors import Refusal, Stopped
from schemas.findings import Finding, error, warning
from schemas.sheets.cct_k5 import BURNING_LIMIT_H

TRIM_A = 0.002
WARNING_H = 25
_SHORT_OF_A = 0.05
_WATCH_EVERY_S = 20


class Burner:
    """From the moment that it exists, leaving the station ramps its lamp down, unless it is `left_lit`."""

    def __init__(self, station: Station, name: str) -> None:
        self._station, self.name, self.lamp = station, name, station.bench.lamp(name)
        self.left_lit = False
        self._serial = station.bench.lamp_serial(name)
        self._watched_s = -math.inf
        self._blind = 0
        self._warned = False
        connection = station.instrument(self.lamp.supply)
        self.guard = LampGuard(name, self.lamp, connection, self._look, self._note, self._show, self._tell)
        station.watchers.append(self._watch)
        station.at_exit.callback(self.put_out)

    def put_out(self) -> None:
        if (
            not self.left_lit
            and self.guard.last_a is not None
            and self._station.arranged.get(self.lamp.supply) == self.name
        ):
            lit_a = self.guard.last_a
            self._tell(f"Ramping lamp {self.name} down from {lit_a:.3f} A." * bool(lit_a))
            self.guard.off()
            self._tell(f"Lamp {self.name} is off." * bool(lit_a))

    def _tell(self, message: str) -> None:
        if message:
            with suppress(Exception):
                self._station.console.tell(message)

    def _note(self, current_a: float, found_off: bool) -> None:
        with suppress(Exception):  # the ramp goes on whatever becomes of the logbook
            self._station.event(
                "lamp",
                f"{self._serial} at {current_a:.3f} A",
                lamp=self._serial,
                current_a=current_a,
                found_off=found_off,
            )
            if self._station.simulation:
                self._station.simulation.save(at_most_every_s=0.2)

    def _show(self, activity: str, done: float, left_s: float) -> None:
        with suppress(Exception):  # or of the terminal
            self._station.console.progress(activity, done, left_s)

    def burnt_h(self) -> float:
        book = self._station.book
        return self.lamp.burnt_h + (
            burning_h(find_events(book, "lamp"), self._serial, self._station.now) if book else 0
        )

    def _look(self) -> None:
        station, sensor = self._station, self.lamp.base_from
        if station.journal and station.journal.disk_is_full:
            raise Stopped(f"The disk is full, so lamp {self.name} is not kept lit. Free some space.")
        if sensor and station.bench.instruments[station.bench.instrument_of(sensor)].model != "manual":
            base_c = celsius(station, sensor, sense(station, sensor))
            self._blind = self._blind + 1 if base_c is None or math.isnan(base_c) else 0
            if self._blind > 3:
                raise Stopped(f"{sensor} gives no temperature for the base of lamp {self.name}. Check the sensor.")
            if base_c is not None and base_c > self.lamp.max_base_c:
                raise Stopped(
                    f"The base of lamp {self.name} is at {base_c:.1f} °C, above max_base_c. Check its cooling water."
                )

    def _watch(self) -> None:
        if self.guard.last_a and self._station.clock.monotonic() > self._watched_s + _WATCH_EVERY_S:
            self._watched_s = self._station.clock.monotonic()
            self.guard.check()

    def current_a(self) -> float:
        """As the shunt has it, or else the supply."""
        if not (self.lamp.shunt and self.lamp.meter):
            return self.guard.flowing_a()
        shunt, meter = self._station.bench.resistors[self.lamp.shunt], self._station.instrument(self.lamp.meter)
        volts: float = median(meter.call(lambda driver: plausible(driver.measure())) for _ in range(3))
        return abs(volts) / resistor_ohm(shunt, shunt.temperature_c)

    def _trim(self, amperes: float) -> list[Finding]:
        guard = self.guard
        for _ in range(6):
            set_a, true_a = guard.last_a or 0.0, self.current_a()
            if abs(true_a - set_a) > 0.05 + 0.01 * set_a:
                if true_a < set_a:
                    guard.ramp_to(amperes)
                message = (
                    f"The shunt read {true_a:.3f} A with the supply at {set_a:.3f} A, so there is no trim. "
                    f"The supply is now set to {guard.last_a:.3f} A."
                )
                return [error("shunt", message, advice="Check the shunt's ohm in bench.toml, and its leads.")]
            aim = min(max(set_a + amperes - true_a - TRIM_A / 8, 0), self.lamp.max_current_a)
            if abs(amperes - true_a) <= TRIM_A / 2:
                return []
            if abs(aim - set_a) < TRIM_A / 8:
                break
            guard.ramp_to(aim)
        off_a = self.current_a() - amperes
        near = (
            f"The current is {1e3 * off_a:+.1f} mA from the one asked for: "
            "as near as the supply and the lamp's maximum allow."
        )
        return [warning("trim", near)] if abs(off_a) > TRIM_A else []

    def make_room(self) -> None:
        """Lamps change over only at zero. Another that had the supply goes off, whichever process lit it."""
        station, supply = self._station, self.lamp.supply
        if supply not in station.arranged:
            sharing = [name for name, lamp in station.bench.lamps.items() if lamp.supply == supply]
            last = last_currents(station) if len(sharing) > 1 else {}
            lit = [name for name in sharing if last.get(station.bench.lamp_serial(name))]
            if len(sharing) > 1 and lit != [self.name]:  # with no record, what flows may be any of them's
                former = burner(station, next((name for name in lit if name != self.name), self.name))
                station.arranged[supply] = former.name
                former.guard.off()
        elif (other := station.arranged[supply]) != self.name:
            station.guards[str(other)].guard.off()
        station.arranged[supply] = self.name

    def adopt(self) -> float:
        """Take charge of the supply, and give its current."""
        self.make_room()
        return self.guard.present_a()

    def set(self, amperes: float, from_below: bool = False) -> list[Finding]:
        check_request(self.name, self.lamp, amperes)
        findings, present = [], self.adopt()
        with suppress(Refusal):
            if (hours := self.burnt_h()) > WARNING_H and not self._warned:
                self._warned = True
                findings.append(
                    warning(
                        "burning-time", f"Lamp {self._serial} has burnt for {hours:.1f} h of its {BURNING_LIMIT_H} h."
                    )
                )
                self._station.console.tell(findings[0].message)
        if (
            from_below
            and present > amperes - _SHORT_OF_A
            and (self.current_a() if self.lamp.shunt else present) > amperes + TRIM_A
        ):
            self.guard.ramp_to(max(amperes - 0.25, 0))
            self._station.wait(300, f"Lamp {self.name} cools, to come up to {amperes:g} A from below")
            present = 0.0
        if not self.lamp.shunt:
            self.guard.ramp_to(amperes)
            if amperes > 0.03 and (flowing := self.guard.flowing_a()) < amperes / 2:
                raise Stopped(f"Lamp {self.name} is set to {amperes:g} A and carries {flowing:.3f} A. Check its leads.")
            return findings
        # Stop short and let the shunt lead the last steps, so that a supply that gives too much does not overshoot.
        short = amperes - _SHORT_OF_A - 0.01 * amperes
        if not short <= present <= amperes + _SHORT_OF_A:
            self.guard.ramp_to(max(short, 0) if present < amperes else amperes)
        return findings + self._trim(amperes)

    def stay(self) -> None:
        """Keep watch until the burning time is used up, or something stops it."""
        left_h = max(BURNING_LIMIT_H - self.burnt_h(), 0)
        self._station.wait(3600 * left_h, f"Lamp {self.name} burns, and is watched. Ctrl-C ramps it down")

    def off(self) -> None:
        """No signal interrupts this."""
        signals = self._station.signals
        shielded, signals.shielded = signals.shielded, True
        self.adopt()
        self.guard.off()
        signals.shielded = shielded


def burner(station: Station, name: str) -> Burner:
    station.bench.lamp(name)
    if name not in station.guards:
        station.guards[name] = Burner(station, name)
    return station.guards[name]


def last_currents(station: Station) -> dict[str, float]:
    """By serial, as the logbook has them, if it can be read."""
    events = []
    with suppress(Refusal, Stopped):
        events = find_events(station.book, "lamp") if station.book else []
    return {event.data["lamp"]: event.data["current_a"] for event in events}


def adopt_lit_lamps(station: Station) -> None:
    """Take charge of each lamp that an earlier process left lit."""
    last = last_currents(station)
    for name in station.bench.lamps:
        if last.get(station.bench.lamp_serial(name)):
            burner(station, name).adopt()
