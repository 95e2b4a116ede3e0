"""bench.toml: what stands on the bench and how it is wired."""

import datetime
import platform
from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from schemas.base import Model, NotNegative, Positive, Text
from schemas.equipment import (
    LAMP_CURRENTS_A,
    LAMP_NOMINALS_C,
    Bath,
    Cell,
    Furnace,
    Lamp,
    Pyrometer,
    Resistor,
    Thermometer,
)
from schemas.errors import Refusal, suggest
from schemas.forms import Forms
from schemas.hours import Hours, shifts, time_zone
from schemas.instruments import ROLES, Described, Instrument, Role
from schemas.issuing import Certificates, Country, Customer
from schemas.toml_file import load, read_toml, validate

T = TypeVar("T")
BENCH_FILE = "bench.toml"
TABLES = ("instruments", "resistors", "thermometers", "cells", "furnaces", "baths", "lamps", "pyrometers")


class Lab(Model):
    name: Text
    acronym: Annotated[Text, Field(min_length=1)]
    country: Country | None = None
    contact: Text | None = None
    operator: Text | None = None
    logbook: str | None = Field(default=None, exclude=True, repr=False)  # may hold a password
    bench: Text | None = None
    ambient: str | None = None
    # Who is there when, and how they are called, is nothing to a result. It is in no snapshot.
    hours: str | None = Field(default=None, exclude=True)
    zone: str | None = Field(default=None, exclude=True)
    holidays: list[datetime.date] = Field(default_factory=list, exclude=True)
    prompt_min: NotNegative = Field(default=2, exclude=True)
    timers: bool = Field(default=False, exclude=True)
    notify: list[str] = Field(default_factory=list, exclude=True, repr=False)  # these hold passwords
    notify_after_min: NotNegative = Field(default=5, exclude=True)

    @field_validator("hours")
    @classmethod
    def _can_be_read(cls, text: str) -> str:
        shifts(text)
        return text

    @field_validator("zone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        time_zone(name)
        return name

    @field_validator("notify", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    def working_hours(self) -> Hours:
        return Hours(self.hours, self.zone, self.holidays)


Mishap = Literal[
    "solid-cell",
    "no-nucleation",
    "wrong-sprt",
    "off-plateau",
    "sloping-plateau",
    "unsettled-water",
    "spikes",
    "blackbody-off",
    "wrong-cell",
    "wrong-resistor",
    "knock",
    "slow-self-heating",
    "aborted-freeze",
    "unstable-bath",
    "not-immersed",
]


class Simulator(Model):
    """How the instruments with address "sim" behave."""

    seed: int = 1
    artefact_seed: int | None = None
    ideal: bool = False
    lab_errors: bool = True
    non_uniqueness: bool = False
    correlated_noise: bool = False
    offset_mk: float = 0
    speed: Positive | None = None
    fault_rate: Annotated[float, Field(ge=0, le=1)] = 0
    keeps_idle_current: bool = False
    mishap: Mishap | None = None
    mishap_step: str | None = None
    mishap_mk: Positive | None = None


def _pick(table: str, entries: Mapping[str, T], name: str | None) -> T:
    if name is None or name not in entries:
        raise Refusal(f"{BENCH_FILE} has no [{table}.{name}]. {suggest(name or '', entries)}")
    return entries[name]


class Bench(Model):
    lab: Lab
    instruments: dict[str, Instrument] = Field(default_factory=dict)
    resistors: dict[str, Resistor] = Field(default_factory=dict)
    thermometers: dict[str, Thermometer] = Field(default_factory=dict)
    cells: dict[str, Cell] = Field(default_factory=dict)
    furnaces: dict[str, Furnace] = Field(default_factory=dict)
    baths: dict[str, Bath] = Field(default_factory=dict)
    lamps: dict[str, Lamp] = Field(default_factory=dict)
    pyrometers: dict[str, Pyrometer] = Field(default_factory=dict)
    campaign: dict[str, Any] = Field(default_factory=dict)
    customers: dict[str, Customer] = Field(default_factory=dict)
    certificates: Certificates = Field(default_factory=Certificates)
    sheet: Forms = Field(default_factory=Forms)
    simulator: Simulator = Field(default_factory=Simulator)

    @property
    def name(self) -> str:
        """In a logbook that several benches share."""
        return self.lab.bench or platform.node()

    def annealer(self) -> str:
        return next((name for name, entry in self.furnaces.items() if entry.anneals), "the annealing furnace")

    def furnace_of(self, cell: str) -> str:
        return self.cell(cell).furnace or f"the furnace of {cell}"

    def thermometer(self, name: str | None) -> Thermometer:
        if name is None or name not in self.thermometers:  # a name that is nearly the same is another thermometer's
            known = ", ".join(f"{key} (serial {entry.serial})" for key, entry in self.thermometers.items())
            raise Refusal(f"{BENCH_FILE} has no [thermometers.{name}]. It has: {known or 'none'}.")
        return self.thermometers[name]

    def cell(self, name: str | None) -> Cell:
        return _pick("cells", self.cells, name)

    def bath(self, name: str | None) -> Bath:
        return _pick("baths", self.baths, name)

    def lamp(self, name: str | None) -> Lamp:
        return _pick("lamps", self.lamps, name)

    def pyrometer(self, name: str | None) -> Pyrometer:
        return _pick("pyrometers", self.pyrometers, name)

    def instrument_of(self, source: str) -> str:
        """The instrument behind a thermometer, a pyrometer, or its own name."""
        if source in self.thermometers:
            return self.thermometers[source].bridge
        return self.pyrometers[source].meter if source in self.pyrometers else source

    def lamp_serial(self, name: str) -> str:
        return self.lamp(name).serial or name.upper()

    def lamp_points(self, name: str) -> list[tuple[float, float]]:
        """The prescribed currents of a lamp, each with its nominal temperature."""
        lamp = self.lamp(name)
        currents = lamp.currents_a or LAMP_CURRENTS_A.get(self.lamp_serial(name).upper())
        if not currents:
            raise Refusal(f"{BENCH_FILE}: lamps.{name} is none of {', '.join(LAMP_CURRENTS_A)}. Give its currents_a.")
        return list(zip(currents, lamp.nominals_c or LAMP_NOMINALS_C, strict=False))

    def cells_at(self, point: str, transfer: bool = False) -> list[str]:
        """A customer's cell is never one of the lab's own."""
        cells = self.cells.items()
        return [
            name for name, cell in cells if cell.point == point and bool(cell.transfer or cell.customer) == transfer
        ]

    def bath_for(self, t_c: float) -> str | None:
        """Of the baths that reach a temperature, the one with the narrowest range."""
        spans = {name: bath.max_c - bath.min_c for name, bath in self.baths.items() if bath.min_c <= t_c <= bath.max_c}
        return min(spans, key=spans.__getitem__, default=None)

    def ambient(self) -> str | None:
        """The instrument that reads the room: the one named, else the first that does nothing else."""
        loggers = (name for name, entry in self.instruments.items() if ROLES[entry.model] == ("ambient",))
        return self.lab.ambient or next(loggers, None)

    def everything(self) -> Iterator[tuple[str, Described]]:
        for table in TABLES:
            for name, entry in getattr(self, table).items():
                yield f"{table}.{name}", entry

    def snapshot(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)

    def _playing(self, *roles: Role) -> list[str]:
        return [name for name, entry in self.instruments.items() if set(roles) & set(ROLES[entry.model])]

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        certified = [name for name, entry in self.thermometers.items() if entry.certificate]
        sensor = (
            "sensor (a thermometer with a certificate, a controller or an ambient logger)",
            certified + self._playing("controller", "ambient"),
        )
        barometer = ("ambient logger", self._playing("ambient"))
        thermometer = ("thermometer", list(self.thermometers))
        resistor = ("resistor", list(self.resistors))
        targets = {
            "bridge": ("bridge", self._playing("bridge")),
            "meter": ("meter", self._playing("meter")),
            "supply": ("supply", self._playing("supply")),
            "controller": ("controller", self._playing("controller")),
            "furnace": ("furnace", list(self.furnaces)),
            "reference_lamp": ("lamp", list(self.lamps)),
            "customer": ("customer", list(self.customers)),
            "resistor": resistor,
            "shunt": resistor,
            "cold": thermometer,
            "check_thermometer": thermometer,
            "temperature_from": sensor,
            "base_from": sensor,
            "pressure_from": barometer,
            "ambient": barometer,
        }
        entries: list[tuple[str, Model]] = [("lab", self.lab), *self.everything()]
        for place, entry in entries:
            for key, (kind, names) in targets.items():
                name = getattr(entry, key, None)
                if name is not None and name not in names:
                    raise ValueError(f"{place}.{key}: there is no {kind} '{name}'. {suggest(name, names)}")
        wired = [entry for entry in self.instruments.values() if entry.address not in ("", "sim")]
        for one, other in combinations(wired, 2):
            places = {one.place_on_line, other.place_on_line}
            if one.address == other.address and (None in places or len(places) < 2):
                raise ValueError(
                    f"two instruments have the address {one.address}. Each needs a port of its own, or on a shared "
                    "line a 'unit' of its own, or generic 'setup' commands that address it."
                )
        # A reading names its source, so sources need names of their own.
        sources = [*self.instruments, *self.thermometers, *self.pyrometers]
        for name in sources:
            if sources.count(name) > 1:
                raise ValueError(f"'{name}' names two of the instruments, thermometers and pyrometers. Rename one.")
        return self


def load_bench(folder: Path) -> Bench:
    path = folder / BENCH_FILE
    if not path.exists():
        raise Refusal(f"There is no {BENCH_FILE} in {folder.resolve()}. Run `t90 init`, or name the lab with --lab.")
    return load(Bench, path)


def load_lamp_alone(folder: Path, name: str) -> Bench:
    """Only what ramping a lamp down needs, whatever is wrong with the rest of the file."""
    given = read_toml(folder / BENCH_FILE)
    try:
        lamp = {key: given["lamps"][name][key] for key in ("supply", "max_current_a", "max_voltage_v")}
        instruments = {lamp["supply"]: given["instruments"][lamp["supply"]]}
    except (LookupError, TypeError):
        return load_bench(folder)
    alone = {"lab": {"name": "", "acronym": "-"}, "lamps": {name: lamp}, "instruments": instruments}
    return validate(Bench, alone, folder / BENCH_FILE)
