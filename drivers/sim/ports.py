"""Reaching a twin from the same process, on a virtual clock."""

from collections import deque

from drivers.clock import VirtualClock
from drivers.links.port import Lost, Port
from drivers.sim.server import Server
from drivers.sim.wire import Chunks, Unplugged, Wire


class InProcessPort(Port):
    """Replies arrive in order, and a late one holds up those behind it, as on a real wire."""

    def __init__(self, wire: Wire) -> None:
        self.wire, self._clock = wire, wire.world.clock
        self._arriving: deque[tuple[float, bytes]] = deque()
        self._connected = False

    def now(self) -> float:
        return self._clock.monotonic()

    def open(self) -> None:
        self._connected = True
        self.wire.reconnected()

    def close(self) -> None:
        self._connected = False

    def _take(self, data: bytes | None) -> None:
        try:
            if not self._connected:
                raise Unplugged
            chunks: Chunks = self.wire.due() if data is None else self.wire.feed(data)
        except Unplugged:
            self._connected = False
            raise Lost("the connection was closed") from None
        for delay, chunk in chunks:
            self._arriving.append((max(self.now(), self._arriving[-1][0] if self._arriving else 0) + delay, chunk))

    def write(self, data: bytes) -> None:
        self._take(data)

    def read(self, timeout_s: float) -> bytes:
        due_s = self.wire.twin.due_s
        if not self._arriving and due_s is not None and (wait := due_s - self.wire.world.now_s) <= timeout_s:
            self._clock.sleep(wait)
            self._take(None)
            return self.read(0)
        if self._arriving and (wait := self._arriving[0][0] - self.now()) <= timeout_s:
            self._clock.sleep(wait)
            return self._arriving.popleft()[1]
        self._clock.sleep(timeout_s)
        return b""


class LockstepPort(Port):
    """A real socket or pty to a twin that shares our virtual clock.

    Each write waits until the twin has acted on it. Otherwise the clock could jump ahead of a command that is
    still in the operating system's hands, and the same seed would not give the same figures.
    """

    def __init__(self, port: Port, server: Server) -> None:
        self._port, self._server = port, server
        self.is_serial = port.is_serial

    def open(self) -> None:
        self._port.open()
        self._server.unplugged = False

    def close(self) -> None:
        self._port.close()

    def write(self, data: bytes) -> None:
        expected = self._server.bytes_handled + len(data)
        self._port.write(data)
        self._server.wait_for(expected)

    def read(self, timeout_s: float) -> bytes:
        world, due_s = self._server.wire.world, self._server.wire.twin.due_s
        if due_s is not None and due_s - world.now_s <= timeout_s:
            if data := self._port.read(0):
                return data
            world.clock.sleep(due_s - world.now_s)
            self._server.send_what_is_due()
            timeout_s = max(timeout_s, 1)
        if not (data := self._port.read(timeout_s)) and isinstance(world.clock, VirtualClock):
            world.clock.sleep(timeout_s)  # as it does in process
        return data
