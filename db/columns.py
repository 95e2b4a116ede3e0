"""A long run as columns. A Python tuple for each row is what makes reading slow, so this makes almost none."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from db.logbook import Logbook
from db.reading import load_readings
from schemas.records import READING_DTYPE

# These seldom change along a long run, so only the rows that differ from its middle one are fetched.
_STEADY = ("source", "quantity", "block", "current_ma", "status")
COLUMNS = ("number", "time_us", *_STEADY, "value")


def _replies(sqlite: Any, run: int, count: int) -> dict[str, NDArray[Any]]:
    """The columns elapsed_s and raw."""
    elapsed = list[float]()
    sqlite.create_function("collect", 1, elapsed.append)
    sql = "SELECT count(collect(elapsed_s)), group_concat(raw, char(30)) FROM readings WHERE run = ?"
    raw = sqlite.execute(sql, (run,)).fetchone()[1].split("\x1e")
    if len(raw) != count:  # a reply holds that separator
        raw = [text for (text,) in sqlite.execute("SELECT raw FROM readings WHERE run = ? ORDER BY number", (run,))]
    return {"elapsed_s": np.array(elapsed, float), "raw": np.array(raw, object)}


def _from_sqlite(connection: Connection, run: int, middle: int, whole: bool) -> dict[str, NDArray[Any]]:
    sqlite: Any = connection.connection.driver_connection
    names, values = ", ".join(_STEADY), list[float | None]()
    usual = sqlite.execute(f"SELECT {names} FROM readings WHERE run = ? AND number = ?", (run, middle)).fetchone()
    differs = " OR ".join(f"{name} IS NOT ?" for name in _STEADY)
    sqlite.create_function("collect", 1, values.append)  # a double cannot go through text bit for bit
    # One pass along the primary key, which is the order of the readings.
    _, times, odd = sqlite.execute(
        f"SELECT count(collect(value)), group_concat(time_us), group_concat(CASE WHEN {differs} THEN number END) "
        "FROM readings WHERE run = ?",
        (*usual, run),
    ).fetchone()
    columns = {name: np.empty(len(values), READING_DTYPE[name]) for name in _STEADY}
    sql = f"SELECT number - 1, {names} FROM readings WHERE run = ? AND number IN (SELECT value FROM json_each(?))"
    others = np.fromiter(
        sqlite.execute(sql, (run, f"[{odd or ''}]")), [(name, READING_DTYPE[name]) for name in ("number", *_STEADY)]
    )
    for name, value in zip(_STEADY, usual, strict=True):
        columns[name].fill(np.nan if value is None else value)
        columns[name][others["number"]] = others[name]
    times_us = np.fromstring(times, np.int64, sep=",")
    found = {"number": np.arange(1, len(values) + 1), "time_us": times_us, **columns, "value": np.array(values, float)}
    return found | (_replies(sqlite, run, len(values)) if whole else {})


def load_columns(book: Logbook, run: int, whole: bool) -> dict[str, NDArray[Any]]:
    """`COLUMNS`; or, if `whole`, every field of a reading."""
    sql = f"SELECT max(number) FROM readings WHERE run = {run:d}"
    if book.path and (count := book.attempt(lambda connection: connection.exec_driver_sql(sql).scalar())):
        return book.attempt(lambda connection: _from_sqlite(connection, run, (count + 1) // 2, whole))
    readings = load_readings(book, run)
    return {name: readings[name] for name in (*COLUMNS, *["elapsed_s", "raw"] * whole)}
