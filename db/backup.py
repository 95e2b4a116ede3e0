"""Consistent copies of a logbook, also while it is being written to."""

import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL, Connection, MetaData, func, select

from db import tables
from db.logbook import Logbook
from db.spills import all_spills, take_in
from db.upgrade import migrate, revision
from schemas.errors import Refusal


def _copy_file(source: Logbook, path: Path) -> None:
    unfinished = path.with_name(path.name + ".partial")

    def copy(connection: Connection) -> None:
        with closing(sqlite3.connect(unfinished)) as target:
            connection.connection.driver_connection.backup(target)  # type: ignore[union-attr]
            if (verdict := target.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(f"malformed: {verdict}")

    try:
        source.attempt(copy)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _copy_rows(source: Logbook, target: Logbook, verbatim: bool) -> None:
    """Both ends are in one transaction each: the copy is of one moment, and whole or absent."""
    schema = tables.metadata
    if verbatim:
        schema = MetaData()
        schema.reflect(source.connection)
        for column in (column for table in schema.sorted_tables for column in table.columns):
            column.type, column.server_default = column.type.as_generic(), None
        schema.create_all(target.connection)
    reader, writer = source.connection, target.connection
    reader.exec_driver_sql("BEGIN" if source.path else "BEGIN ISOLATION LEVEL REPEATABLE READ")
    writer.exec_driver_sql("BEGIN")
    runs = schema.tables["runs"]
    for table in schema.sorted_tables:
        # A complete run takes no readings, so each is open until they are in.
        opened = {"state": "running"} if table is runs else {}
        for chunk in reader.execute(select(table)).mappings().partitions(10_000):
            writer.execute(table.insert(), [{**row, **opened} for row in chunk])
        if not target.path and "id" in table.columns:
            newest = select(func.max(table.c.id)).scalar_subquery()
            writer.execute(select(func.setval(func.pg_get_serial_sequence(table.name, "id"), newest)))
    for run in reader.execute(select(runs.c.id, runs.c.state)).all():
        writer.execute(runs.update().where(runs.c.id == run.id).values(state=run.state))
    writer.exec_driver_sql("COMMIT")
    reader.exec_driver_sql("COMMIT")


def back_up(source: Logbook, url: URL) -> str:
    """A copy that also holds the readings that still wait in spill files."""
    with ExitStack() as stack:
        # They are set aside first: their process may put them into the logbook while that is being copied.
        aside = Path(stack.enter_context(TemporaryDirectory()))
        for number, path in enumerate(all_spills(source)):
            with suppress(FileNotFoundError):
                shutil.copyfile(path, aside / f"{number:04d}")
        name = copy_logbook(source, url)
        target = stack.enter_context(Logbook(url, source.folder, writable=True))
        for path in sorted(aside.iterdir()):
            target.attempt(partial(take_in, target, path=path))
    return name


def copy_logbook(source: Logbook, url: URL, verbatim: bool = False) -> str:
    """Into a new file or an empty database. `verbatim` keeps an older format as it is."""
    with Logbook(url, source.folder, writable=True) as target:
        if target.path:
            if target.path.exists():
                raise Refusal(f"{target.path} exists, and a backup overwrites nothing. Name a new file.")
            target.path.parent.mkdir(parents=True, exist_ok=True)
        if source.path and target.path:
            _copy_file(source, target.path)
            return target.name
        if revision(target) and (
            target.rows(select(tables.runs.c.id).limit(1)) or target.rows(select(tables.campaigns))
        ):
            raise Refusal(
                f"{target.name} already holds a logbook, and a backup overwrites nothing. Name an empty database."
            )
        if not verbatim:
            migrate(target)
        try:
            _copy_rows(source, target, verbatim)
        except source.faults + target.faults as fault:
            target.disconnect()
            if target.path:
                target.path.unlink(missing_ok=True)
            raise target.explain(Exception(source.cause(fault))) from None
        return target.name
