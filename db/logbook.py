"""The connection to a logbook, in SQLite or PostgreSQL, and what its faults mean to the user."""

import os
import re
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil
from sqlalchemy import URL, Connection, NullPool, Row, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.sql import Executable

from db.deadline import cursor_with_deadline
from schemas.errors import Refusal, Stopped

T = TypeVar("T")
LOGBOOK_FILE = "logbook.sqlite"
_NETWORK_SYSTEMS = {"nfs", "nfs4", "cifs", "smbfs", "smb3", "afpfs", "fuse.sshfs", "9p", "davfs"}


def locate(folder: Path, address: str | None) -> URL:
    """`address` is a file, relative to the lab folder, or a database URL."""
    if not address or "://" not in address:
        return URL.create("sqlite", database=str((folder / (address or LOGBOOK_FILE)).resolve()))
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        url = None
    if url and url.get_backend_name() == "sqlite" and url.database:
        return locate(folder, url.database)
    if not url or url.get_backend_name() not in ("postgresql", "postgres") or address.count("@") > 1:
        raise Refusal(
            "The logbook's address must be a file, or postgresql+psycopg://user:password@host/database "
            "(write an @ in the password as %40)."
        )
    return url.set(drivername="postgresql+psycopg")


def on_network_share(path: Path) -> bool:
    if str(path).startswith("\\\\"):
        return True
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    nearest = max(mounts, key=lambda mount: len(mount.mountpoint), default=None)
    return nearest is not None and (nearest.fstype.lower() in _NETWORK_SYSTEMS or "remote" in nearest.opts.split(","))


class Logbook:
    """One connection, on which every statement commits by itself and is on disk when it returns."""

    def __init__(self, url: URL, folder: Path, writable: bool) -> None:
        self.url, self.folder, self.writable = url, folder, writable
        self.path = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = str(self.path or url.difference_update_query(["password", "sslpassword"]))
        self.patience_s = 10.0 if self.path else 60.0
        self._connection: Connection | None = None
        self._reached = False
        # For one statement to a server; and what must go on while a lock or a server is waited for.
        self.deadline_s = 600.0
        self.meanwhile: Callable[[], None] = lambda: None
        try:
            options: dict[str, Any] = {"creator": self._open_file}
            if not self.path:
                cursor = cursor_with_deadline(lambda: self.deadline_s)
                options = {"connect_args": {"connect_timeout": 5, "cursor_factory": cursor}}
            self._engine = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool, **options)
        except ImportError:
            raise Refusal("A PostgreSQL logbook needs psycopg. Install t90 with its extra: .[postgres]") from None
        self.faults: tuple[type[Exception], ...] = (DBAPIError, self._engine.dialect.loaded_dbapi.Error)

    def _open_file(self) -> sqlite3.Connection:
        assert self.path
        # In a folder that cannot be written to, SQLite reads a WAL database only if told that it cannot change.
        frozen = (
            not self.writable and not os.access(self.path.parent, os.W_OK) and not Path(f"{self.path}-wal").exists()
        )
        target = f"{self.path.as_uri()}?immutable=1" if frozen else self.path
        return sqlite3.connect(target, uri=frozen, timeout=2, check_same_thread=False)

    @property
    def connection(self) -> Connection:
        if self._connection is None:
            connection = self._engine.connect()
            if self.path:
                settings = [
                    "synchronous = FULL",
                    "fullfsync = ON",
                    "foreign_keys = ON",
                    f"query_only = {not self.writable}",
                ]
                for setting in settings:
                    connection.exec_driver_sql(f"PRAGMA {setting}")
            else:
                connection.exec_driver_sql("SET synchronous_commit = on")
                connection.exec_driver_sql(f"SET default_transaction_read_only = {not self.writable}")
            self._connection, self._reached = connection, True
        return self._connection

    def disconnect(self) -> None:
        if self._connection is not None:
            with suppress(*self.faults):
                self._connection.close()
            self._connection = None

    def cause(self, fault: Exception) -> str:
        text = " ".join(str(getattr(fault, "orig", fault)).split())
        for secret in (self.url.password, self.url.query.get("password")):
            text = text.replace(str(secret), "***") if secret else text
        return text

    def explain(self, fault: Exception) -> Refusal | Stopped:
        cause = self.cause(fault)
        if re.search("malformed|not a database|no such table|decode", cause):
            return Refusal(
                f"The logbook {self.name} is damaged ({cause}). It has not been touched: keep it with any "
                "-wal file beside it, and put back a copy made by `t90 backup`."
            )
        remedies = {
            "locked": "Another program holds it: close that program and try again.",
            "full|No space|disk I/O": "The disk is full or failing: free some space and try again.",
            "readonly|unable to open": "The folder or the file is read-only: work in a folder that you can write to.",
        }
        remedy = next((text for sign, text in remedies.items() if re.search(sign, cause)), None)
        return Stopped(
            f"The logbook {self.name} cannot be used ({cause}). {remedy or 'Check the address and the server.'}"
        )

    def attempt(self, action: Callable[[Connection], T]) -> T:
        """Wait out a lock or a server's restart. `action` must be harmless to repeat."""
        deadline = time.monotonic() + self.patience_s
        while True:
            try:
                return action(self.connection)
            except self.faults as fault:
                self.disconnect()
                lost = self._reached and type(getattr(fault, "orig", fault)).__name__ in (
                    "OperationalError",
                    "ConnectionTimeout",
                    "AdminShutdown",
                )
                if not ("locked" in str(fault) if self.path else lost) or time.monotonic() > deadline:
                    raise self.explain(fault) from None
                self.meanwhile()
                time.sleep(0.3)

    def rows(self, statement: Executable) -> list[Row[Any]]:
        return self.attempt(lambda connection: list(connection.execute(statement)))

    def execute(self, statement: Executable) -> None:
        self.attempt(lambda connection: connection.execute(statement))

    def close(self) -> None:
        if self.path and self.writable and self._connection is not None:
            with suppress(*self.faults):  # so that the one file is complete even while a reader stays connected
                self._connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        self.disconnect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
