"""Spill files: where they lie, whose they are, and how their readings go into a logbook, once."""

import json
import logging
import re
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
from db.writing import end_run, event_row, insert_once, insert_reading_sql, transaction
from schemas.records import Event
from schemas.text import coded

log = logging.getLogger("t90")


ORIGIN_FILE = "logbook.txt"  # beside spill files in the home folder: where their logbook lay
_STILL_FOR_S = 600


def spill_folders(book: Logbook) -> list[Path]:
    """The lab folder, and another for when that one's disk is the trouble."""
    return [book.folder, Path.home() / ".t90" / uuid.uuid5(uuid.NAMESPACE_URL, coded(book.name)).hex]


def _files_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("spill-*.jsonl")) if re.search(r"~\d+~\d+$", path.stem)]


def _left_by_a_move(book: Logbook) -> Iterator[Path]:
    """Those in the home folder that hold this logbook's runs, and were written when it lay somewhere else."""
    own = spill_folders(book)[-1]
    for folder in sorted(own.parent.glob("*/")):
        with suppress(OSError):
            origin = folder / ORIGIN_FILE
            if folder == own or (
                origin.exists() and Path(origin.read_text(encoding="utf-8", errors="surrogateescape")).exists()
            ):
                continue
            for path in _files_in(folder):
                uids = {uid for _, uid, _ in _lines(path) if uid}
                if uids and book.rows(select(runs.c.id).where(runs.c.uid.in_(uids)).limit(1)):
                    yield path


def all_spills(book: Logbook) -> list[Path]:
    return [*(path for folder in spill_folders(book) for path in _files_in(folder)), *_left_by_a_move(book)]


def _is_abandoned(path: Path) -> bool:
    """Another computer's process cannot be asked. A file that came with a folder and has stopped growing is taken."""
    name = path.stem.removeprefix("spill-")
    if owner.is_here(name):
        return name == owner.me() or owner.is_dead(name)
    return time.time() - path.stat().st_mtime > _STILL_FOR_S


def spill_files(book: Logbook) -> list[Path]:
    """Those that no living process is looking after."""
    return [path for path in all_spills(book) if _is_abandoned(path)]


def name_waiting(book: Logbook) -> None:
    for path in all_spills(book):
        if not _is_abandoned(path):
            log.warning("Readings wait in the spill file %s, which another t90 process may still be writing.", path)


def apply(book: Logbook, connection: Connection, kind: str, run: int | None, payload: Any) -> None:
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


def take_in(book: Logbook, connection: Connection, path: Path) -> bool:
    """Whether the file went in. It stays if it speaks of a run that this logbook does not have."""
    known = {None: None, **{row.uid: row.id for row in connection.execute(select(runs.c.uid, runs.c.id))}}
    foreign = False
    with transaction(connection):
        _announce_late_readings(book, connection, path)
        for kind, uid, payload in _lines(path):
            if uid not in known:
                foreign = True
            elif not _is_in(connection, kind, known[uid], payload):
                apply(book, connection, kind, known[uid], payload)
    if not foreign:
        path.unlink(missing_ok=True)
    return not foreign


def recover_spills(book: Logbook) -> None:
    for path in spill_files(book):
        if book.attempt(lambda connection, path=path: take_in(book, connection, path)):  # type: ignore[misc]
            log.warning("The readings that waited in %s are now in the logbook.", path.name)
        else:
            log.warning("%s holds readings of a run that this logbook does not have. It is kept.", path)
