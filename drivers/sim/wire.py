"""A twin's end of the wire: bytes in, timed bytes out, and the faults that real instruments have."""

import re
from collections import Counter, deque
from collections.abc import Sequence
from random import Random

from drivers.catalogue import wiring_for
from drivers.sim.twins.catalogue import TWINS
from drivers.sim.world import World

FAULTS = ("late", "cut-short", "line-end", "dribble", "echo", "unasked", "overload", "hang", "unplug")
Chunks = list[tuple[float, bytes]]  # each after a delay in seconds


class Unplugged(Exception):
    """The connection drops."""


class Wire:
    def __init__(self, world: World, name: str, faults: Sequence[str] = FAULTS) -> None:
        entry = world.bench.instruments[name]
        self.world, self.twin = world, TWINS[entry.model](world, name)
        self.fault_rate = world.bench.simulator.fault_rate
        self.next_faults: deque[str] = deque()  # for the next replies, whatever the rate
        self.injected: Counter[str] = Counter()
        self._faults, self._timeout_s = faults, wiring_for(entry).timeout_s
        self._random = Random(f"{world.bench.simulator.seed}/{name}/faults")
        self._buffer, self._previous = b"", ""
        self._deaf_for = 0

    def reconnected(self) -> None:
        self._buffer, self._deaf_for = b"", 0

    def _commands(self, data: bytes) -> list[str]:
        self._buffer = self._buffer[-4096:] + data
        if self.twin.binary:
            frames = []
            while len(self._buffer) >= (size := 13 if self._buffer[1:2] == b"\x10" else 8):  # 13 writes a float
                frames.append(self._buffer[:size].decode("latin-1"))
                self._buffer = self._buffer[size:]
            return frames
        *lines, self._buffer = re.split(rb"[\r\n]", self._buffer)
        return [line.decode("latin-1").strip() for line in lines if line.strip()]

    def feed(self, data: bytes) -> Chunks:
        chunks: Chunks = []
        for command in self._commands(data):
            if self._deaf_for:
                self._deaf_for -= 1
                continue
            self.world.clock.sleep(self.twin.busy_s(command))
            with self.world.lock:
                self.twin.measured = False
                reply = self.twin.handle(command)
            chunks += self._send(command, reply) if reply else []
        return chunks

    def due(self) -> Chunks:
        """What the instrument sends unasked, once its time has come."""
        with self.world.lock:
            ready = self.twin.due_s is not None and self.world.now_s >= self.twin.due_s - 1e-5
            return [chunk for line in (self.twin.unasked() if ready else []) for chunk in self._send("", line)]

    def _send(self, command: str, reply: str) -> Chunks:
        end, previous = self.twin.line_end, self._previous
        self._previous = reply
        fault = self.next_faults.popleft() if self.next_faults else None
        if not fault and self.fault_rate and self._random.random() < self.fault_rate:
            fault = self._random.choice(self._faults)
        if fault:
            self.injected[fault] += 1
        chunks = [(0.0, reply + end)]
        if fault == "late":
            chunks = [(self._timeout_s * self._random.choice((1.2, 2.5, 3.5)), reply + end)]
        elif fault == "cut-short":
            chunks = [(0.0, re.sub(r"E[+-]?\d+$|.$", "", reply, count=1, flags=re.DOTALL))]
        elif fault == "line-end" and end:
            chunks = [(0.0, reply + self._random.choice(("\r", "\n", "\r\n")))]
        elif fault == "dribble":
            chunks = [(0.4 * self._timeout_s, character) for character in reply[:-1][:4]]
        elif fault == "echo" or (fault == "unasked" and end):
            chunks = [(0.0, (command if fault == "echo" else previous) + end + reply + end)]
        elif fault == "overload" and self.twin.measured:
            sentinel = self._random.choice(("+9.9E37", "-9.91E37", "1E38"))
            chunks = [(0.0, re.sub(r"[+-]?\d+\.\d+(E[+-]?\d+)?", sentinel, reply, count=1) + end)]
        elif fault in ("hang", "unplug"):
            self.twin.power_on()
            if fault == "unplug":
                raise Unplugged
            chunks, self._deaf_for = [], 3
        return [(delay, text.encode("latin-1")) for delay, text in chunks]
