"""The write path of a measurement. What the logbook cannot take now waits in a spill file, and goes in once."""

import json
import logging
import os
import re
import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from db import owner
from db.logbook import Logbook
from db.tables import events, readings, runs
from db.writing import RunKey, end_run, event_row, insert_once, insert_reading_sql, transaction
from schemas.errors import Stopped
from schemas.records import Event, Reading, to_microseconds

log = logging.getLogger("t90")
RETRY_S = 5.0
_LOW_DISK_BYTES = 5_000_000


def _spill_folders(book: Logbook) -> list[Path]:
    """The lab folder, and another for when that one's disk is the trouble."""
    return [book.folder, Path.home() / ".t90" / uuid.uuid5(uuid.NAMESPACE_URL, book.name).hex]


def spill_files(book: Logbook) -> list[Path]:
    """Those that no living process is looking after."""
    found = [path for folder in _spill_folders(book) for path in sorted(folder.glob("spill-*~*~*.jsonl"))]
    owners = {path: path.stem.removeprefix("spill-") for path in found}
    return [
        path
        for path, name in owners.items()
        if re.search(r"~\d+~\d+$", name) and (name == owner.me() or owner.is_dead(name))
    ]


def _apply(book: Logbook, connection: Connection, kind: str, run: int | None, payload: Any) -> None:
    if kind == "reading":
        connection.exec_driver_sql(insert_reading_sql(book), (run, *payload))
    elif kind == "event":
        connection.execute(insert_once(book, events, payload))
    elif run is not None:
        connection.execute(end_run(run, *payload))


def _lines(path: Path) -> Iterator[tuple[str, str | None, Any]]:
    with path.open(encoding="utf-8", errors="replace") as file:
        for line in file:
            try:
                kind, uid, payload = json.loads(line)
            except ValueError:
                continue  # cut short by the crash, and so never shown
            yield kind, uid, payload


def _is_in(connection: Connection, kind: str, run: int | None, payload: Any) -> bool:
    if kind == "reading":
        query = select(readings.c.number).where(readings.c.run == run, readings.c.number == payload[0])
    elif kind == "event":
        query = select(events.c.id).where(events.c.uid == payload["uid"])
    else:
        return False
    return connection.execute(query).first() is not None


def _announce_late_readings(book: Logbook, connection: Connection, path: Path) -> None:
    """A run's end may have come in first, from its other spill file. Its readings then need an event to name them."""
    complete = {run.uid: run for run in connection.execute(select(runs.c.uid, runs.c.id).filter_by(state="complete"))}
    late = defaultdict(list)
    for kind, uid, payload in _lines(path):
        if kind == "reading" and uid in complete and not _is_in(connection, kind, complete[uid].id, payload):
            late[complete[uid].id].append(payload[0])
    for run, numbers in late.items():
        first, last = min(numbers), max(numbers)
        text = f"Readings {first} to {last} came from a spill file, after the run was complete."
        event = Event(time=datetime.now(UTC), kind="spill", text=text, run=run, data={"from": first, "to": last})
        connection.execute(insert_once(book, events, event_row(event)))


def _take_in(book: Logbook, connection: Connection, path: Path) -> bool:
    """Whether the file went in. It stays if it speaks of a run that this logbook does not have."""
    known = {None: None, **{row.uid: row.id for row in connection.execute(select(runs.c.uid, runs.c.id))}}
    foreign = False
    with transaction(connection):
        _announce_late_readings(book, connection, path)
        for kind, uid, payload in _lines(path):
            if uid not in known:
                foreign = True
            elif not _is_in(connection, kind, known[uid], payload):
                _apply(book, connection, kind, known[uid], payload)
    if not foreign:
        path.unlink(missing_ok=True)
    return not foreign


def recover_spills(book: Logbook) -> None:
    for path in spill_files(book):
        if book.attempt(lambda connection, path=path: _take_in(book, connection, path)):  # type: ignore[misc]
            log.warning("The readings that waited in %s are now in the logbook.", path.name)
        else:
            log.warning("%s holds readings of a run that this logbook does not have. It is kept.", path)


class Journal:
    """Each method returns only when what it was given is on a disk."""

    def __init__(self, book: Logbook) -> None:
        self._book = book
        self._sql = insert_reading_sql(book)
        self._cursor: Any = None
        self._cursor_of: Connection | None = None
        self._spills: list[Path] = []
        self._retry_at = 0.0
        self._cause = ""

    @property
    def disk_is_full(self) -> bool:
        if self._spills and re.search("full|No space|disk I/O", self._cause):
            return True
        try:
            return shutil.disk_usage(self._book.folder).free < _LOW_DISK_BYTES
        except OSError:
            return False

    def reading(self, run: RunKey, reading: Reading) -> None:
        if not self._spills:
            try:
                # Straight to the driver's cursor: this is the one statement whose overhead shows.
                if self._cursor_of is not (connection := self._book.connection):
                    self._cursor, self._cursor_of = connection.connection.cursor(), connection
                self._cursor.execute(self._sql, (run.id, *reading))
                return
            except self._book.faults as fault:
                self._fail(fault)
        self._spill("reading", run, reading)

    def event(self, event: Event, run: RunKey | None = None) -> None:
        self._write("event", run, event_row(event))

    def end(self, run: RunKey, state: str, time: datetime) -> None:
        self._write("end", run, (state, to_microseconds(time)))

    def _write(self, kind: str, run: RunKey | None, payload: Any) -> None:
        if not self._spills:
            try:
                return _apply(self._book, self._book.connection, kind, run.id if run else None, payload)
            except self._book.faults as fault:
                self._fail(fault)
        self._spill(kind, run, payload)

    def _fail(self, fault: Exception) -> None:
        if not self._spills:
            log.warning(
                "The logbook cannot be written to (%s). Readings wait in a spill file.", self._book.cause(fault)
            )
        self._cause, self._retry_at = self._book.cause(fault), time.monotonic() + RETRY_S
        self._book.disconnect()

    def _spill(self, kind: str, run: RunKey | None, payload: Any) -> None:
        line = json.dumps([kind, run.uid if run else None, payload])
        for folder in _spill_folders(self._book):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                path = folder / f"spill-{owner.me()}.jsonl"
                with path.open("a", encoding="utf-8") as file:
                    file.write(f"\n{line}")  # the line break first, to part it from a line that a full disk cut short
                    file.flush()
                    os.fsync(file.fileno())
                if path not in self._spills:
                    self._spills.append(path)
                break
        else:
            raise Stopped(
                f"Neither the logbook ({self._cause}) nor a spill file can be written. The disk is full or "
                "read-only: free some space. Every reading that was shown is kept."
            )
        if time.monotonic() > self._retry_at:
            try:
                self._drain(self._book.connection)
            except self._book.faults as fault:
                self._fail(fault)

    def _drain(self, connection: Connection) -> None:
        while self._spills:
            _take_in(self._book, connection, self._spills[0])
            del self._spills[0]
        log.warning("The logbook is back, and holds the readings that waited.")

    def flush(self) -> None:
        """Before anything is read back."""
        if self._spills:
            try:
                self._book.attempt(self._drain)
            except Stopped as stopped:
                raise Stopped(
                    f"{stopped} The readings are safe in {self._spills[0]}, and go in with the next command."
                ) from None
