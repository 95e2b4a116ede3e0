"""The bench while it is in use: its instruments, its operator, its clock and its logbook."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Any, Self, TextIO

from acquire.connection import Connection, hold, wire_key
from acquire.console import Console
from acquire.meanwhile import meanwhile
from acquire.signals import Signals
from db.journal import Journal
from db.logbook import Logbook
from db.reading import last_time
from db.writing import RunKey
from drivers.catalogue import DRIVERS, port_at, wiring_for
from drivers.clock import Clock, RealClock, now
from drivers.links.link import Link
from drivers.manual import Manual, NoPort
from drivers.sim.hands import Hands
from drivers.sim.simulation import Over, Simulation
from drivers.sim.twins.meters import GenericTwin
from drivers.sim.twins.twin import SIMULATED
from schemas.bench import Bench
from schemas.records import Event, to_microseconds

Effect = Callable[[Hands], object]


class Station:
    """Leaving it runs `at_exit`, whatever happened and whatever signals come; that is where lamps ramp down."""

    def __init__(
        self,
        folder: Path,
        bench: Bench,
        book: Logbook | None,
        console: Console,
        over: Over = "sim",
        transcript: TextIO | None = None,
        start_us: int | None = None,
    ) -> None:
        self.folder, self.bench, self.book, self.console = folder, bench, book, console
        self.journal = Journal(book) if book else None
        self.simulation: Simulation | None = None
        if any(entry.address == "sim" for entry in bench.instruments.values()):
            logged = last_time(book) if book else None
            self.simulation = Simulation(bench, folder, over, to_microseconds(logged) if logged else 0, start_us)
        self.clock: Clock = self.simulation.clock if self.simulation else RealClock()
        self.virtual = bool(self.simulation and self.simulation.virtual)
        self.campaign: int | None = None
        self.step: str | None = None
        self.run: RunKey | None = None
        # What the operator has been asked to arrange already, so that they are not asked twice.
        self.arranged: dict[str, object] = {}
        # Called during every wait; each raises if the wait must not go on.
        self.watchers: list[Callable[[], None]] = []
        self.guards: dict[str, Any] = {}
        self.set_points_c: dict[str, float] = {}
        self.at_exit = ExitStack()
        self._transcript = transcript
        self._connections: dict[str, Connection] = {}
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        self.signals = Signals(self.console.tell)
        self._resources.callback(self.signals.restore)
        if self.simulation:
            self._resources.callback(self.simulation.close)
        return self

    def __exit__(self, kind: type[BaseException] | None, fault: BaseException | None, _: TracebackType | None) -> None:
        self.signals.shielded = True
        with self._resources:
            self.at_exit.close()
            if self.journal:
                self.journal.flush()

    @property
    def now(self) -> datetime:
        return now(self.clock)

    def event(self, kind: str, text: str, **data: object) -> None:
        if self.journal:
            run = self.run.id if self.run else None
            self.journal.event(
                Event(time=self.now, kind=kind, text=text, run=run, campaign=self.campaign, data=data), self.run
            )

    def _fault(self, text: str) -> None:
        # Neither a full disk nor a closed terminal may get in the way of a retry: a lamp may be ramping down.
        with suppress(Exception):
            self.event("fault", text)
        with suppress(Exception):
            self.console.tell(text)

    def _record(self, name: str, direction: str, data: bytes) -> None:
        with suppress(OSError):
            print(self.now.isoformat(), name, direction, repr(data)[1:], file=self._transcript, flush=True)

    def _typist(self, name: str) -> Callable[[str, str], str]:
        if self.simulation and self.bench.instruments[name].address == "sim":
            twin, clock = GenericTwin(self.simulation.world, name), self.clock

            def read_the_display(quantity: str, _question: str) -> str:
                clock.sleep(5)
                return twin.shows(quantity)

            return read_the_display

        def ask_the_operator(_quantity: str, question: str) -> str:
            with self._watching():
                return self.console.type_in(f"{name}: {question}")

        return ask_the_operator

    def _connect(self, name: str) -> Connection:
        entry = self.bench.instruments[name]
        if entry.model == "manual":
            return Connection(
                name, Manual(Link(NoPort(), wiring_for(entry), self.clock), entry, self._typist(name)), self._fault
            )
        simulation = self.simulation if entry.address == "sim" else None
        key = f"{self.folder.resolve()}:{name}" if simulation else wire_key(entry.address)
        busy = f"{name} ({entry.address}) is in use by another t90 process. Wait for it, or stop it."
        self._resources.callback(hold(key, busy).release)
        link = Link(
            simulation.port(name) if simulation else port_at(entry.address, entry), wiring_for(entry), self.clock
        )
        link.record = partial(self._record, name) if self._transcript else None
        connection = Connection(name, DRIVERS[entry.model](link, entry), self._fault)
        self._resources.callback(connection.close)
        return connection

    def instrument(self, name: str) -> Connection:
        """Nothing is sent until the connection is first called."""
        if name not in self._connections:
            self._connections[name] = self._connect(name)
        return self._connections[name]

    def is_simulated(self, name: str) -> bool:
        return self.bench.instruments[name].address == "sim" or SIMULATED in self.instrument(name).driver.identity

    def simulate(self, effect: Effect | None) -> None:
        if effect and self.simulation:
            with self.simulation.world.lock:
                effect(self.simulation.hands)

    def _watching(self) -> AbstractContextManager[object]:
        """An operator may be away for hours, and a lamp that is lit is watched all that time."""

        def put_out(fault: Exception) -> None:
            with suppress(Exception):
                self.console.tell(f"\n{fault} The lamp is being ramped down.")
            for burner in self.guards.values():
                burner.put_out()

        return meanwhile(self.watch, put_out) if self.watchers and not self.virtual else nullcontext()

    def ask(self, instruction: str, effect: Effect | None = None) -> None:
        """Have the operator do something; `effect` is the same deed on the simulated bench."""
        attended = not self.console.agrees_to_everything
        if attended:
            self.event("prompt", instruction)
        with self._watching():
            self.console.confirm(instruction)
        if attended:
            self.event("answered", instruction)
        self.simulate(effect)

    def arrange(self, what: str, state: object, instruction: str, effect: Effect | None = None) -> bool:
        """Ask, unless it is so already. Whether the operator was asked."""
        if what in self.arranged and self.arranged[what] == state:
            return False
        self.ask(instruction, effect)
        self.arranged[what] = state
        return True

    def watch(self) -> None:
        for watcher in self.watchers:
            watcher()
        if self.simulation:
            self.simulation.save(at_most_every_s=0.5)

    def wait(self, seconds: float, activity: str, of_s: float | None = None) -> None:
        end = self.clock.monotonic() + seconds
        paced = not self.virtual or self.bench.simulator.speed
        while (left := end - self.clock.monotonic()) > 0:
            self.console.progress(activity, 1 - left / (of_s or seconds), left)
            self.clock.sleep(min(left, 1 if paced else 60 if self.watchers else 3600))
            self.watch()
