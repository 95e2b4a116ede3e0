"""The bench while it is in use: its instruments, its operator, its clock and its logbook."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self, TextIO

from acquire.awake import kept_awake
from acquire.connection import Connection, wire_key
from acquire.console import Choice, Console, Leaving, Paused
from acquire.identity import Identity
from acquire.meanwhile import meanwhile
from acquire.prompts import prompt, span
from acquire.signals import Signals
from acquire.simulated import SIMULATED, Over, Simulation, typist
from acquire.whereabouts import Whereabouts, read_whereabouts, scene
from acquire.wires import Wires
from db.journal import Journal
from db.logbook import Logbook
from db.reading import last_time, newest_run
from db.writing import RunKey
from drivers.catalogue import DRIVERS, port_at, wiring_for
from drivers.clock import Clock, RealClock, now
from drivers.links.link import Link
from drivers.manual import Manual, NoPort
from schemas.bench import Bench
from schemas.deeds import LASTING, Deed, Done
from schemas.findings import Finding, warning
from schemas.limits import Limits
from schemas.records import Event, to_microseconds
from schemas.sheets.settings import TO_ROOM_S

if TYPE_CHECKING:
    from acquire.lamps import Burner

_STORAGE_DEADLINE_S = 5.0
_USUAL_LIMITS = Limits()


class Station:
    """Leaving it runs `at_exit`, whatever happened and whatever signals come; that is where lamps ramp down."""

    rehearses = False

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
        if not self.rehearses and any(entry.address == "sim" for entry in bench.instruments.values()):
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
        self.limits, self.to_room_s = _USUAL_LIMITS, TO_ROOM_S
        # Each time at which the operator was needed.
        self.needed_at: list[datetime] = []
        # Whether what is under way has to be finished, even if the operator asks to leave.
        self.must_finish = True
        self.at_exit = ExitStack()
        self._transcript = transcript
        self._connections: dict[str, Connection] = {}
        self._wires = Wires()
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        self.signals = Signals(self.console.tell)
        self._resources.callback(self.signals.restore)
        if self.simulation:
            self._resources.callback(self.simulation.close)
        self._resources.callback(self._wires.close)
        if not self.virtual:
            self._resources.enter_context(kept_awake())
        if self.book:
            self.book.deadline_s, self.book.meanwhile = _STORAGE_DEADLINE_S, self.watch
        return self

    def __exit__(self, kind: type[BaseException] | None, fault: BaseException | None, _: TracebackType | None) -> None:
        self.signals.shielded = True
        if isinstance(fault, Exception) and not isinstance(fault, Paused) and self.has_lit_lamp:
            self._lamp_alarm(fault)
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

    def bench_event(self, kind: str, text: str, **data: object) -> None:
        """One that is no part of the run that may be under way."""
        if self.journal:
            self.journal.event(Event(time=self.now, kind=kind, text=text, campaign=self.campaign, data=data), None)

    @property
    def has_lit_lamp(self) -> bool:
        return any(burner.guard.last_a for burner in self.guards.values())

    def _lamp_alarm(self, fault: Exception) -> None:
        with suppress(Exception):
            self.console.alarm(f"{fault} The lamp is being ramped down.")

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
        port = partial(simulation.port, name) if simulation else partial(port_at, entry.address, entry)
        link = Link(self._wires.line(key, f"{name} ({entry.address})", port), wiring_for(entry), self.clock)
        link.record = partial(self._record, name) if self._transcript else None
        driver = DRIVERS[entry.model](link, entry)
        driver.looks_only = self.may_set_up is not None and name not in self.may_set_up
        driver.vet = Identity(self, name).vet
        connection = Connection(name, driver, self._fault)
        self._wires.add(key, connection)
        return connection

    def instrument(self, name: str) -> Connection:
        """Nothing is sent until the connection is first called."""
        if name not in self._connections:
            self._connections[name] = self._connect(name)
        return self._connections[name]

    def is_simulated(self, name: str) -> bool:
        return self.bench.instruments[name].address == "sim" or SIMULATED in self.instrument(name).driver.identity

    def _read_whereabouts(self) -> Whereabouts:
        return read_whereabouts(self.book, self.bench, self.virtual, self.unrecorded) if self.book else Whereabouts()

    @cached_property
    def whereabouts(self) -> Whereabouts:
        return self._read_whereabouts()

    def record(self, deed: Deed) -> None:
        """It has been done, by the operator or by t90."""
        if isinstance(deed, LASTING):
            self.whereabouts.follow(deed, self.now)
        if self.journal:
            where = scene(self.book, self.bench, self.virtual)
            self.event("deed", prompt(deed, self.bench), deed=deed.model_dump(mode="json"), **where)

    def _watching(self) -> AbstractContextManager[object]:
        """An operator may be away for hours, and a lamp that is lit is watched all that time."""

        def put_out(fault: Exception) -> None:
            self._lamp_alarm(fault)
            for burner in self.guards.values():
                burner.put_out()

        return meanwhile(self.watch, put_out) if self.watchers and not self.virtual else nullcontext()

    @contextmanager
    def lending(self) -> Iterator[None]:
        """Between a campaign's runs, another process may use the instruments."""
        if not (self.book and self.journal) or self.campaign is None or self.run or self.has_lit_lamp:
            yield
            return
        newest = newest_run(self.book)
        self._wires.lend()
        if self.simulation:
            self.simulation.save()
        yield
        if name := self._wires.take_back():
            self.console.tell(f"{name} is in use by another t90 process. The campaign goes on when that has ended.")
        while self._wires.take_back():
            time.sleep(0.5)
            self.watch()
        if newest_run(self.book) != newest:
            self._catch_up()

    def _catch_up(self) -> None:
        """Another process has measured, so thermometers may have moved and panels may have been changed."""
        assert self.journal
        self.journal.flush()
        self.whereabouts.take_over(self._read_whereabouts())
        supplies = {lamp.supply for lamp in self.bench.lamps.values()}
        self.arranged = {name: what for name, what in self.arranged.items() if name in supplies}
        for connection in self._connections.values():
            connection.panel_ma.clear()

    def _may_leave(self) -> bool:
        return not (self.must_finish or self.run)

    def _confirm(self, instruction: str) -> None:
        while True:
            try:
                return self.console.confirm(instruction)
            except Leaving:
                if self._may_leave():
                    raise
                self.console.tell("This belongs to what is hot, so it is still to be done. t90 stops after that.")

    def ask(self, instruction: str) -> None:
        """Return when the operator has confirmed it."""
        self.needed_at.append(self.now)
        if self.console.agrees_to_everything:
            with self._watching():
                return self._confirm(instruction)
        with self.lending():
            self.event("prompt", instruction)
            with self._watching():
                self._confirm(instruction)
            self.event("answered", instruction)

    def choose(self, can_repeat: bool) -> Choice | None:
        with self.lending(), self._watching():
            return self.console.choose(can_repeat)

    def do(self, *deeds: Deed) -> None:
        """Have the operator do these, at one prompt."""
        self.ask(" ".join(prompt(deed, self.bench) for deed in deeds))
        for deed in deeds:
            if self.simulation:
                self.simulation.do(deed)
            self.record(deed)
        if self.virtual and self.now > self.needed_at[-1]:  # the simulated operator has waited for a furnace
            self.needed_at.append(self.now)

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

    def wait(self, seconds: float, activity: str, of_s: float | None = None, more_s: float = 0) -> None:
        """It may be a part of a wait `of_s`, which goes on for `more_s` after it."""
        end = self.clock.monotonic() + seconds
        paced = not self.virtual or self.bench.simulator.speed
        while (left := end - self.clock.monotonic()) > 0:
            self.console.progress(activity, 1 - (left + more_s) / (of_s or seconds), left + more_s)
            if self.console.leaving and self._may_leave():
                raise Leaving(activity)
            self.clock.sleep(min(left, 1 if paced else 60 if self.guards else 3600))
            self.watch()
