"""The bench while it is in use: its instruments, its operator, its clock and its logbook."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self, TextIO

from acquire.awake import kept_awake
from acquire.connection import Connection, hold, wire_key
from acquire.console import Choice, Console
from acquire.identity import Identity
from acquire.meanwhile import meanwhile
from acquire.prompts import prompt, span
from acquire.signals import Signals
from acquire.simulated import SIMULATED, Over, Simulation, typist
from acquire.whereabouts import Whereabouts
from db.journal import Journal
from db.logbook import Logbook
from db.reading import find_events, last_time
from db.writing import RunKey
from drivers.catalogue import DRIVERS, port_at, wiring_for
from drivers.clock import Clock, RealClock, now
from drivers.links.line import Line
from drivers.links.link import Link
from drivers.manual import Manual, NoPort
from schemas.bench import Bench
from schemas.deeds import DEED, LASTING, Deed, Done
from schemas.findings import Finding, warning
from schemas.limits import Limits
from schemas.records import Event, to_microseconds

if TYPE_CHECKING:
    from acquire.lamps import Burner

_REMEMBERED_DEEDS = 5000
_STORAGE_DEADLINE_S = 5.0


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
        # What a campaign did before deeds were recorded, as its steps tell it.
        self.unrecorded: list[Done] = []
        # What the operator has been asked to arrange already, so that they are not asked twice.
        self.arranged: dict[str, object] = {}
        # Called during every wait; each raises if the wait must not go on.
        self.watchers: list[Callable[[], None]] = []
        self.guards: dict[str, Burner] = {}
        # The furnaces and baths that this process relies on, with the set point at which each stands.
        self.held_c: dict[str, float] = {}
        self.zones_set: set[str] = set()
        # For `t90 check`: the only instruments whose settings may be changed for good.
        self.may_set_up: set[str] | None = None
        self.warnings: list[Finding] = []
        # Called after a run's first block; raises if this cannot be that thermometer in that place.
        self.first_look: Callable[[RunKey], None] | None = None
        self.limits = Limits()
        self.at_exit = ExitStack()
        self._transcript = transcript
        self._connections: dict[str, Connection] = {}
        self._lines: dict[str, Line] = {}
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        self.signals = Signals(self.console.tell)
        self._resources.callback(self.signals.restore)
        if self.simulation:
            self._resources.callback(self.simulation.close)
        if not self.virtual:
            self._resources.enter_context(kept_awake())
        if self.book:
            self.book.deadline_s, self.book.meanwhile = _STORAGE_DEADLINE_S, self.watch
        return self

    def __exit__(self, kind: type[BaseException] | None, fault: BaseException | None, _: TracebackType | None) -> None:
        self.signals.shielded = True
        with self._resources:
            try:
                self.at_exit.close()
            finally:
                self.watchers.clear()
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

    def warn(self, *findings: Finding) -> None:
        """At once, and again when the command ends."""
        for finding in findings:
            if finding not in self.warnings:
                self.warnings.append(finding)
                self.console.tell(f"Warning: {finding.told}")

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
            return typist(self.simulation, name)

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
        if key not in self._lines:
            busy = f"{name} ({entry.address}) is in use by another t90 process. Wait for it, or stop it."
            self._resources.callback(hold(key, busy).release)
            self._lines[key] = Line(simulation.port(name) if simulation else port_at(entry.address, entry))
        link = Link(self._lines[key], wiring_for(entry), self.clock)
        link.record = partial(self._record, name) if self._transcript else None
        driver = DRIVERS[entry.model](link, entry)
        driver.looks_only = self.may_set_up is not None and name not in self.may_set_up
        driver.vet = Identity(self, name).vet
        connection = Connection(name, driver, self._fault)
        self._resources.callback(connection.close)
        return connection

    def instrument(self, name: str) -> Connection:
        """Nothing is sent until the connection is first called."""
        if name not in self._connections:
            self._connections[name] = self._connect(name)
        return self._connections[name]

    def is_simulated(self, name: str) -> bool:
        return self.bench.instruments[name].address == "sim" or SIMULATED in self.instrument(name).driver.identity

    @property
    def _scene(self) -> dict[str, object]:
        """Which deeds are this bench's: a logbook may serve several, and may hold a trial on the simulator."""
        shared = self.book is not None and self.book.path is None
        return {"bench": self.bench.name if shared else None, "virtual": self.virtual}

    @cached_property
    def whereabouts(self) -> Whereabouts:
        events = find_events(self.book, "deed", newest=_REMEMBERED_DEEDS) if self.book else []
        here = self._scene
        recorded = [
            Done(event.time, DEED.validate_python(event.data["deed"]))
            for event in events
            if event.data["virtual"] == here["virtual"]
            and (None in (here["bench"], event.data["bench"]) or event.data["bench"] == here["bench"])
        ]
        earlier = [done for done in self.unrecorded if not recorded or done.time < recorded[0].time]
        return Whereabouts([*earlier, *recorded])

    def record(self, deed: Deed) -> None:
        """It has been done, by the operator or by t90."""
        if isinstance(deed, LASTING):
            self.whereabouts.follow(deed, self.now)
        self.event("deed", prompt(deed, self.bench), deed=deed.model_dump(mode="json"), **self._scene)

    def _watching(self) -> AbstractContextManager[object]:
        """An operator may be away for hours, and a lamp that is lit is watched all that time."""

        def put_out(fault: Exception) -> None:
            with suppress(Exception):
                self.console.tell(f"\n{fault} The lamp is being ramped down.")
            for burner in self.guards.values():
                burner.put_out()

        return meanwhile(self.watch, put_out) if self.watchers and not self.virtual else nullcontext()

    def ask(self, instruction: str) -> None:
        """Return when the operator has confirmed it."""
        attended = not self.console.agrees_to_everything
        if attended:
            self.event("prompt", instruction)
        with self._watching():
            self.console.confirm(instruction)
        if attended:
            self.event("answered", instruction)

    def choose(self, can_repeat: bool) -> Choice | None:
        with self._watching():
            return self.console.choose(can_repeat)

    def do(self, *deeds: Deed) -> None:
        """Have the operator do these, at one prompt."""
        self.ask(" ".join(prompt(deed, self.bench) for deed in deeds))
        for deed in deeds:
            if self.simulation:
                self.simulation.do(deed)
            self.record(deed)

    def arrange(self, what: str, deed: Deed) -> None:
        """Ask, unless that is what this process last asked for."""
        if self.arranged.get(what) != deed:
            self.do(deed)
            self.arranged[what] = deed

    def note_sleep(self) -> None:
        if gap_s := self.clock.take_gap_s():
            text = f"The computer slept, or t90 was held up, for {span(gap_s)}. Nothing was read or watched then."
            self.event("note", text, gap_s=gap_s)
            self.warn(warning("computer-slept", text))

    def watch(self) -> None:
        self.note_sleep()
        for watcher in self.watchers:
            watcher()
        if self.simulation:
            self.simulation.save(at_most_every_s=0.5)

    def wait(self, seconds: float, activity: str, of_s: float | None = None) -> None:
        end = self.clock.monotonic() + seconds
        paced = not self.virtual or self.bench.simulator.speed
        while (left := end - self.clock.monotonic()) > 0:
            self.console.progress(activity, 1 - left / (of_s or seconds), left)
            self.clock.sleep(min(left, 1 if paced else 60 if self.guards else 3600))
            self.watch()
