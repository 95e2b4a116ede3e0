"""A deadline for each statement to PostgreSQL. A server that hangs sends nothing, and would be waited for for ever."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def _cut(descriptor: int) -> None:
    with suppress(OSError), socket.socket(fileno=socket.dup(descriptor)) as line:
        line.shutdown(socket.SHUT_RDWR)


def cursor_with_deadline(seconds: Callable[[], float]) -> type:
    """When the time is up the connection is cut, and the statement fails as it does when the server is gone."""
    import psycopg

    def in_time(cursor: Any, method: Callable[..., Any], *given: Any, **named: Any) -> Any:
        timer = threading.Timer(seconds(), _cut, [cursor.connection.fileno()])
        timer.daemon = True
        timer.start()
        try:
            return method(*given, **named)
        finally:
            timer.cancel()

    class Cursor(psycopg.Cursor[Any]):
        def execute(self, *given: Any, **named: Any) -> Any:
            return in_time(self, super().execute, *given, **named)

        def executemany(self, *given: Any, **named: Any) -> Any:
            return in_time(self, super().executemany, *given, **named)

    return Cursor
