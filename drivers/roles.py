"""What each kind of instrument can be asked to do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, TypeVar

from drivers.links.link import Link, NoReply
from drivers.links.port import LinkError, Wiring
from schemas.instruments import Instrument
from schemas.records import OVERLOAD, Status
from schemas.tables.numbers import NUMBER

T = TypeVar("T")
SQRT2 = math.sqrt(2)


class Rejected(LinkError):
    """The instrument answered with an error, or did not take a setting."""


class Sample(NamedTuple):
    quantity: str
    value: float | None
    raw: str
    status: Status = Status.OK


def sample(quantity: str, number: str, raw: str, status: Status = Status.OK) -> Sample:
    value = float(number)
    if not abs(value) < OVERLOAD:
        return Sample(quantity, value if math.isfinite(value) else None, raw, Status.OVERLOAD)
    return Sample(quantity, value, raw, status)


def digits(value: float) -> str:
    """For the wire: every digit that matters, and no exponent."""
    return f"{value:.9f}".rstrip("0").rstrip(".")


class Driver:
    wiring: ClassVar[Wiring] = Wiring()
    identify_with: ClassVar[tuple[str, str] | None] = ("*IDN?", r".*[A-Za-z]{3}.*,.*,.*")
    # Whether an instrument that does not identify itself is used all the same.
    may_be_nameless: ClassVar[bool] = False
    # Whether the answer to that question is its name, and not a status that changes.
    has_name: ClassVar[bool] = True

    def __init__(self, link: Link, entry: Instrument) -> None:
        self.link, self.entry = link, entry
        self.identity = ""
        self.looks_only = False  # then no setting of its owner's is changed for good
        self.vet: Callable[[str], None] = lambda _: None  # raises if this must not be used, before anything is set

    def connect(self) -> None:
        """Make ready, at first and after a fault. It never changes an output or a set point."""
        self._wake()
        if question := self._question():
            optional = self.may_be_nameless and not self.identity
            ask = self.link.ask_if_it_answers if optional else self.link.ask
            if answer := ask(*question, min(self.link.wiring.timeout_s, 3 if optional else 10)):
                if self.has_name:
                    self.vet(answer[0])
                    self.link.identity = answer[0]
                self.identity, self.link.marker = answer[0], question
        self._set_up()

    def take_turn(self) -> None:
        """After another instrument has spoken on the same line."""

    def _expect_no_error(self, question: str = "SYST:ERR?") -> None:
        reply = self.link.ask(question, r"([+-]?\d+)\s*,.*")
        if int(reply[1]):
            raise Rejected(f"it reports {reply[0]!r} on being set up")

    def _question(self) -> tuple[str, str] | None:
        return self.identify_with

    def _wake(self) -> None:
        """What must come before the instrument answers at all."""

    def _set_up(self) -> None:
        """The settings that t90 relies on."""

    def release(self) -> None:
        """Hand the panel back."""

    def _ask_number(self, command: str, quantity: str) -> Sample:
        reply = self.link.ask(command, NUMBER)[0]
        return sample(quantity, reply, reply)

    def _ask_reading(self, command: str, quantity: str) -> Sample:
        reply = self.link.ask_and_confirm(command, NUMBER)[0]
        return sample(quantity, reply, reply)

    def _when_fresh(self, poll: Callable[[], T | None]) -> T:
        """Poll until there is a new reading: one that the instrument only repeats is none."""
        deadline = self.link.port.now() + self.link.wiring.timeout_s
        while (fresh := poll()) is None:
            if self.link.port.now() > deadline:
                raise NoReply(f"no new reading within {self.link.wiring.timeout_s:g} s; is it measuring?")
            self.link.clock.sleep(0.25)
        return fresh


class Selection(NamedTuple):
    """What a bridge is to measure. `range_ohm` covers the thermometer."""

    channel: int
    current_ma: float
    range_ohm: float
    reference: int | None = None
    reference_ohm: float | None = None


class Bridge(Driver, ABC):
    """Where it cannot set the current or switch channels, the operator is asked to."""

    sets_current = True
    switches_channels = True
    fixed_current = False
    needs_resistor = False
    checks_itself = False
    selection = Selection(1, 1.0, 100.0)

    def higher_current(self, current_ma: float) -> float:
        """√2 times a current, as this bridge really sets it."""
        return float(f"{current_ma * SQRT2:.4g}")

    def objection(self, selection: Selection) -> str | None:
        """Why this cannot be measured, found before anything is sent."""
        return None

    def select(self, selection: Selection) -> None:
        self.selection = selection

    def self_check(self, check: str | None) -> None:
        """Switch to the built-in 'zero' or 'unity' check, or back."""

    @abstractmethod
    def read(self) -> Sample: ...


class Meter(Driver, ABC):
    @abstractmethod
    def measure(self) -> Sample:
        """A voltage or a photocurrent."""


class Supply(Driver, ABC):
    """Only the lamp guard may call the methods that change anything."""

    @abstractmethod
    def set_point_a(self) -> float: ...

    @abstractmethod
    def current(self) -> Sample: ...

    @abstractmethod
    def is_on(self) -> bool: ...

    @abstractmethod
    def is_at_voltage_limit(self) -> bool: ...

    @abstractmethod
    def voltage_limit_v(self) -> float: ...

    @abstractmethod
    def set_current(self, amperes: float) -> None: ...

    @abstractmethod
    def limit_voltage(self, volts: float) -> None:
        """Set the limit, and disarm the protection that trips at constant current."""

    @abstractmethod
    def switch(self, on: bool) -> None: ...


class Controller(Driver, ABC):
    @abstractmethod
    def temperature(self) -> Sample: ...

    @abstractmethod
    def go_to(self, t_c: float, k_per_min: float | None = None) -> None:
        """Set the set point, and read it back. The ramp is never faster than asked, or it is refused."""


class Ambient(Driver, ABC):
    @abstractmethod
    def conditions(self) -> list[Sample]:
        """Those of celsius, percent_rh and kpa that it measures."""


def plausible(reading: Sample) -> float:
    """The value of a reading that something is about to be decided on."""
    if reading.status is not Status.OK or reading.value is None:
        raise Rejected(f"it answered {reading.raw!r}")
    return reading.value
