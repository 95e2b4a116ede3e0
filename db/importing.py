"""A long log goes into the logbook block by block, in one transaction."""

import gc
import sqlite3
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from db.logbook import Logbook
from db.writing import end_run, insert_run, run_row, transaction
from schemas.bench import Bench
from schemas.records import Reading, Setup, Status
from schemas.tables.logs import Readings

_ROWS_AT_ONCE = 4000 if sqlite3.sqlite_version_info >= (3, 32) else 190  # before that, 999 values in a statement
_GUARDS = ("readings_no_replace", "readings_not_late")


class Source(NamedTuple):
    name: str
    quantity: str
    current_ma: float | None


class Stored(NamedTuple):
    run: int
    readings: int
    first_us: int
    last_us: int


@contextmanager
def _unguarded(book: Logbook, connection: Connection) -> Iterator[None]:
    """The triggers would double the time, and have nothing to find in a new run. No other connection sees them gone."""
    sql = f"SELECT name, sql FROM sqlite_master WHERE name IN {_GUARDS}"
    guards = connection.exec_driver_sql(sql).all() if book.path else []
    for name, _ in guards:
        connection.exec_driver_sql(f"DROP TRIGGER {name}")
    yield
    for _, definition in guards:
        connection.exec_driver_sql(definition)


@contextmanager
def _uncollected() -> Iterator[None]:
    """A log's rows make no cycles, and Python's search for them would take a quarter of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _read_ahead(blocks: Iterator[Readings], pool: ThreadPoolExecutor) -> Iterator[Readings]:
    """The next block is read while the database takes this one."""
    coming = pool.submit(next, blocks, None)
    while block := coming.result():
        coming = pool.submit(next, blocks, None)
        yield block


def _rows(readings: Readings, first_number: int) -> list[Any]:
    """Five values for each row, one row after another."""
    count, values = len(readings.rows), readings.value.tolist()
    flat: list[Any] = [Status.OK.value] * (5 * count)
    flat[0::5], flat[1::5] = range(first_number, first_number + count), readings.time_us.tolist()
    flat[2::5], flat[4::5] = values, readings.raw
    for at, status in readings.flags.items():
        flat[5 * at + 2 : 5 * at + 4] = None if np.isnan(values[at]) else values[at], status
    return flat


def _insert(book: Logbook, connection: Connection, run: int, source: Source, first_us: int, flat: list[Any]) -> None:
    cursor: Any = connection.connection.cursor()
    into = f"readings (run, {', '.join(Reading._fields)})"
    if not book.path:
        with cursor.copy(f"COPY {into} FROM STDIN") as copy:
            for number, time_us, *rest in zip(*(flat[at::5] for at in range(5)), strict=True):
                copy.write_row((run, number, time_us, (time_us - first_us) / 1e6, *source[:2], 0, source[2], *rest))
        return
    for start in range(0, len(flat), 5 * _ROWS_AT_ONCE):
        some = flat[start : start + 5 * _ROWS_AT_ONCE]
        cursor.execute(
            f"INSERT INTO {into} SELECT ?, column1, column2, (column2 - ?) / 1e6, ?, ?, 0, ?, "
            f"column3, column4, column5 FROM (VALUES {'(?, ?, ?, ?, ?), ' * (len(some) // 5 - 1)}(?, ?, ?, ?, ?))",
            [run, first_us, *source, *some],
        )


def import_log(
    book: Logbook, bench: Bench, time: datetime, setup: Setup, source: Source, log: Iterable[Readings]
) -> Stored:
    """All of it or nothing. `log` is gone through anew if the logbook has to be tried again."""
    row = run_row(setup, bench, time, state="running", identities={}, simulated=False, imported=True, campaign=None)

    def write(connection: Connection) -> Stored:
        blocks, count = _read_ahead(iter(log), pool), 0
        last = next(blocks)
        first_us = int(last.time_us[0])
        with transaction(connection), _unguarded(book, connection):
            run = insert_run(book, connection, row | {"started_us": first_us}).id
            for last in chain([last], blocks):  # noqa: B020
                _insert(book, connection, run, source, first_us, _rows(last, count + 1))
                count += len(last.rows)
            connection.execute(end_run(run, "complete", int(last.time_us[-1])))
        return Stored(run, count, first_us, int(last.time_us[-1]))

    try:
        with _uncollected(), ThreadPoolExecutor(1) as pool:
            return book.attempt(write)
    except BaseException:
        book.disconnect()  # which rolls back
        raise
