"""Offering a twin to any program, on a loopback socket or a pty."""

import os
import select
import socket
import sys
import threading
from abc import ABC, abstractmethod
from contextlib import suppress

from drivers.sim.wire import Unplugged, Wire
from schemas.errors import Refusal

_TICK_S = 0.05


class Server(ABC):
    address: str

    def __init__(self, wire: Wire) -> None:
        self.wire, self.bytes_handled, self.unplugged = wire, 0, False
        self._stop, self._progress = threading.Event(), threading.Condition()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @abstractmethod
    def _receive(self) -> bytes: ...

    @abstractmethod
    def _send(self, data: bytes) -> None: ...

    @abstractmethod
    def _hang_up(self, for_good: bool = False) -> None: ...

    def _serve(self) -> None:
        while not self._stop.is_set():
            data = b""
            try:
                data = self._receive()
                for delay, chunk in self.wire.feed(data) + self.wire.due():
                    if delay:
                        self._stop.wait(delay)
                    self._send(chunk)
            except (Unplugged, OSError) as fault:
                self.unplugged |= isinstance(fault, Unplugged)
                self._hang_up()
            with self._progress:
                self.bytes_handled += len(data)
                self._progress.notify_all()

    def send_what_is_due(self) -> None:
        with suppress(Unplugged, OSError):
            for _, chunk in self.wire.due():
                self._send(chunk)

    def wait_for(self, total_bytes: int) -> None:
        with self._progress:
            self._progress.wait_for(lambda: self.bytes_handled >= total_bytes or self.unplugged, timeout=10)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._hang_up(for_good=True)


class SocketServer(Server):
    """One client at a time; a new one takes over, as after a reconnection."""

    def __init__(self, wire: Wire, port: int = 0) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as fault:
            raise Refusal(f"Port {port} cannot be used ({fault}). Choose another, or stop what uses it.") from None
        self._client: socket.socket | None = None
        self.address = f"TCPIP::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        super().__init__(wire)

    def _receive(self) -> bytes:
        ready = select.select([self._listener, *filter(None, [self._client])], [], [], _TICK_S)[0]
        if self._client and self._client in ready:
            if sys.platform == "linux":  # or two commands in a row wait 40 ms for each other
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            if data := self._client.recv(4096):
                return data
            self._hang_up()
        elif ready:
            self._hang_up()
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.wire.reconnected()
        return b""

    def _send(self, data: bytes) -> None:
        if self._client:
            self._client.sendall(data)

    def _hang_up(self, for_good: bool = False) -> None:
        if self._client:
            self._client.close()
            self._client = None
        if for_good:
            self._listener.close()


class PtyServer(Server):
    _ours: int
    _theirs: int

    def __init__(self, wire: Wire) -> None:
        if sys.platform == "win32":
            raise Refusal("Windows has no pty, so the simulator cannot offer a serial port. Use tcp.")
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.address = os.ttyname(self._theirs)
        super().__init__(wire)

    def _receive(self) -> bytes:
        return os.read(self._ours, 4096) if select.select([self._ours], [], [], _TICK_S)[0] else b""

    def _send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # nobody is reading
            os.write(self._ours, data)

    def _hang_up(self, for_good: bool = False) -> None:
        if for_good:
            os.close(self._ours)
            os.close(self._theirs)
