"""The instruments that this process has taken. It lends them to others while it only waits."""

from collections.abc import Callable

from filelock import BaseFileLock

from acquire.connection import Connection, hold
from drivers.links.line import Line
from drivers.links.port import Port
from drivers.roles import Controller, Supply
from schemas.errors import Refusal


class Wires:
    def __init__(self) -> None:
        self._lines: dict[str, Line] = {}
        self._locks: dict[str, BaseFileLock] = {}
        self._names: dict[str, str] = {}
        self._users: dict[str, list[Connection]] = {}

    def _lock(self, key: str) -> None:
        busy = f"{self._names[key]} is in use by another t90 process. Wait for it, or stop it."
        self._locks[key] = hold(key, busy)

    def line(self, key: str, name: str, port: Callable[[], Port]) -> Line:
        if key not in self._lines:
            self._names[key] = name
            self._lock(key)
            self._lines[key] = Line(port())
        return self._lines[key]

    def add(self, key: str, connection: Connection) -> None:
        self._users.setdefault(key, []).append(connection)

    def _let_go(self, key: str) -> None:
        try:
            for connection in reversed(self._users.get(key, [])):
                connection.close()
        finally:
            self._locks.pop(key).release()

    def lend(self) -> None:
        """All but the furnaces' controllers and the lamps' supplies, which stay watched."""
        for key in list(self._locks):
            if not any(isinstance(each.driver, Controller | Supply) for each in self._users.get(key, [])):
                self._let_go(key)

    def take_back(self) -> str | None:
        """Gives the name of one that another process still has."""
        for key in (key for key in self._lines if key not in self._locks):
            try:
                self._lock(key)
            except Refusal:
                return self._names[key]
        return None

    def close(self) -> None:
        for key in reversed(list(self._locks)):
            self._let_go(key)
