"""The write path of a measurement. What the logbook cannot take now waits in a spill file, and goes in once."""

import json
import logging
import os
import re
import shutil
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from db import owner, spills
from db.logbook import Logbook
from db.writing import RunKey, event_row, insert_reading_sql
from schemas.errors import Stopped
from schemas.records import Event, Reading, to_microseconds

log = logging.getLogger("t90")
RETRY_S = 5.0
_BACK_OFF = 5  # so that trying a server that hangs takes a sixth of the time at most
_LOW_DISK_BYTES = 5_000_000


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
                return spills.apply(self._book, self._book.connection, kind, run.id if run else None, payload)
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
        for folder in spills.spill_folders(self._book):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                path = folder / f"spill-{owner.me()}.jsonl"
                if folder != self._book.folder and path not in self._spills:
                    origin = str(self._book.path or self._book.folder.resolve())
                    (folder / spills.ORIGIN_FILE).write_text(origin, encoding="utf-8", errors="surrogateescape")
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
        if (began := time.monotonic()) > self._retry_at:
            try:
                self._drain(self._book.connection)
            except self._book.faults as fault:
                self._fail(fault)
                self._retry_at += _BACK_OFF * (time.monotonic() - began)

    def _drain(self, connection: Connection) -> None:
        while self._spills:
            spills.take_in(self._book, connection, self._spills[0])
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
