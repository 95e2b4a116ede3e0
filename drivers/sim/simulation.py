"""A lab's simulated instruments, and the file in which their state outlasts the process."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from drivers.catalogue import port_at
from drivers.clock import Clock, RealClock, VirtualClock
from drivers.links.port import Port
from drivers.sim.hands import Hands
from drivers.sim.ports import InProcessPort, LockstepPort
from drivers.sim.server import PtyServer, Server, SocketServer
from drivers.sim.wire import Wire
from drivers.sim.world import State, World
from schemas.bench import Bench
from schemas.deeds import LASTING, Deed
from schemas.errors import Refusal
from schemas.records import Setup

Over = Literal["sim", "tcp", "serial"]
STATE_FILE = "simulator.json"
_STATE = TypeAdapter(State)


def _saved_state(path: Path) -> State:
    try:
        return _STATE.validate_json(path.read_bytes()) if path.exists() else State()
    except ValidationError:
        raise Refusal(f"{path} is damaged. Delete it: it holds only the simulator's state.") from None


def is_virtual(bench: Bench) -> bool:
    """Whether the bench has a clock of its own."""
    return bool(bench.instruments) and all(entry.address == "sim" for entry in bench.instruments.values())


def saved_time_us(folder: Path) -> int:
    """Zero, if the simulated bench has not been used yet."""
    return _saved_state(folder / STATE_FILE).time_us


class Simulation:
    """The clock is virtual if every instrument is simulated. It never starts before `not_before_us`."""

    def __init__(
        self, bench: Bench, folder: Path, over: Over = "sim", not_before_us: int = 0, start_us: int | None = None
    ) -> None:
        self._path, self._over = folder / STATE_FILE, over
        state, self.virtual = _saved_state(self._path), is_virtual(bench)
        self.clock: Clock = RealClock()
        if self.virtual:
            state.time_us = max(state.time_us or start_us or self.clock.utc_us(), not_before_us)
            self.clock = VirtualClock(state.time_us, bench.simulator.speed)
        self.world = World(bench, self.clock, state)
        self.hands = Hands(self.world, self.virtual)
        self.wires: dict[str, Wire] = {}
        self._servers: list[Server] = []
        self._saved_at = 0.0

    def port(self, name: str) -> Port:
        wire = self.wires[name] = Wire(self.world, name)
        if self._over == "sim":
            return InProcessPort(wire)
        server = SocketServer(wire) if self._over == "tcp" else PtyServer(wire)
        self._servers.append(server)
        return LockstepPort(port_at(server.address, self.world.bench.instruments[name]), server)

    def do(self, deed: Deed) -> None:
        """A deed that lasts is saved at once, so that the logbook and the simulated bench agree after a kill."""
        with self.world.lock:
            self.hands.do(deed)
        self.save(0 if isinstance(deed, LASTING) else 0.5)

    def begin(self, step: str | None, setup: Setup) -> None:
        self.hands.begin(step, setup)

    def save(self, at_most_every_s: float = 0) -> None:
        if time.monotonic() - self._saved_at >= at_most_every_s:
            self._saved_at = time.monotonic()
            self.world.state.time_us = self.clock.utc_us() if self.virtual else 0
            partial = self._path.with_suffix(".partial")
            with suppress(OSError):  # a full disk is the logbook's to report
                partial.write_bytes(_STATE.dump_json(self.world.state))
                partial.replace(self._path)

    def close(self) -> None:
        self.save()
        for server in self._servers:
            server.close()
