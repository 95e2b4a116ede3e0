"""What every simulated instrument has."""

import re
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from drivers.sim.world import World

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
SIMULATED = "SIMULATED"
VALUE = r"([+-]?\d+\.?\d*(?:[eE][+-]?\d+)?)"


def on(pattern: str) -> Callable[[F], F]:
    """Mark a method as the answer to the commands of this shape; it gets the pattern's groups."""

    def mark(method: F) -> F:
        vars(method)["command"] = pattern
        return method

    return mark


class Twin:
    line_end: ClassVar[str] = "\n"
    ignores_case: ClassVar[bool] = True
    binary: ClassVar[bool] = False
    # Commands that are understood, and change nothing that is simulated.
    accepted: ClassVar[str] = ""
    fixed_replies: ClassVar[dict[str, str]] = {}

    def __init__(self, world: World, name: str) -> None:
        self.world, self.name, self.entry = world, name, world.bench.instruments[name]
        self.unknown: list[str] = []
        self.measured = False  # whether the reply now being given is a measured value
        self.due_s: float | None = None  # when it next sends something unasked
        self._flags = re.IGNORECASE if self.ignores_case else re.NOFLAG
        methods = (getattr(self, name) for name in dir(type(self)) if hasattr(getattr(type(self), name), "command"))
        self._handlers = [(re.compile(method.command, self._flags), method) for method in methods]
        self.power_on()

    def power_on(self) -> None:
        """Forget the settings."""

    def left_over(self, setting: str, *choices: T) -> T:
        """As its last user left it, which the seed decides."""
        return choices[int(self.world.hidden.trait(f"{self.name}/left/{setting}", 0, len(choices)))]

    def busy_s(self, command: str) -> float:
        """How long this command takes before it is answered."""
        return 0.0

    def unasked(self) -> list[str]:
        return []

    def refuse(self, command: str) -> str | None:
        self.unknown = [*self.unknown[-20:], command]
        return None

    def handle(self, command: str) -> str | None:
        for pattern, method in self._handlers:
            if match := pattern.fullmatch(command):
                reply: str | None = method(*match.groups())
                return reply
        if fixed := self.fixed_replies.get(command.upper() if self.ignores_case else command):
            return fixed
        return None if re.fullmatch(self.accepted, command, self._flags) else self.refuse(command)


class BridgeTwin(Twin):
    channel: int | None = None
    _connected: str | None = None

    def excite(self, current_ma: float | None = None) -> str | None:
        """The thermometer now connected, with this current through it, or else the one set on the panel."""
        name = self.world.thermometer_on(self.name, self.channel)
        if name:
            entry = self.world.bench.thermometers[name]
            panel_ma = self.world.state.panels[self.name].currents_ma.get(entry.channel, entry.current_ma)
            self.world.excite(name, current_ma or panel_ma)
            if name != self._connected and self._connected and not self.world.bench.simulator.keeps_idle_current:
                self.world.excite(self._connected, 0)
            self._connected = name
        return name

    def ohm(self, current_ma: float | None = None) -> float:
        self.measured = True
        name = self.excite(current_ma)
        if name:
            return self.world.thermometer_ohm(name)
        resistors = (key for key, entry in self.world.bench.resistors.items() if entry.channel == self.channel)
        return next(map(self.world.resistor_ohm, resistors), 9.9e37)

    def ratio(self, current_ma: float | None = None, reference: int | None = None, check: str | None = None) -> float:
        bench = self.world.bench
        if check := check or self.world.state.panels[self.name].check:
            true = {"zero": 0.0, "unity": 1.0, "direct": 1.00002, "swapped": 1 / 1.00002}[check]
            return true + self.world.hidden.error(f"{self.name}/{check}", 1e-8) + self.world.noise(5e-9)
        name = self.world.thermometer_on(self.name, self.channel)
        own = bench.thermometers[name].resistor if name else None
        if reference is not None and not (own and bench.resistors[own].channel == reference):
            own = next((key for key, entry in bench.resistors.items() if entry.channel == reference), None)
        internal = {201: 1.0, 202: 10.0, 203: 25.0, 204: 100.0, 205: 400.0}.get(reference or 204)
        standard = self.world.resistor_ohm(own) if own else internal
        return self.ohm(current_ma) / standard if standard else 9.9e37
