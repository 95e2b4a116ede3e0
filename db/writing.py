"""Adding runs, campaigns, steps and events. Nothing here changes what is already there, but a run's state."""

import getpass
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, select
from sqlalchemy.sql import Executable

from db import owner
from db.logbook import Logbook
from db.tables import campaigns, events, readings, runs, steps
from schemas.bench import Bench
from schemas.records import EDITION, Event, Reading, Setup, StepEntry, to_microseconds
from schemas.text import storable
from schemas.version import __version__


class RunKey(NamedTuple):
    """`uid` tells this run from one with the same number in another logbook."""

    id: int
    uid: str


def insert_once(book: Logbook, table: Table, row: Mapping[str, Any]) -> Executable:
    """An insert that does nothing the second time, for when a server's acknowledgement was lost."""
    if book.path:
        return table.insert().values(row)
    from sqlalchemy.dialects.postgresql import insert

    return insert(table).values(row).on_conflict_do_nothing()


def insert_reading_sql(book: Logbook) -> str:
    marks = ", ".join(["?" if book.path else "%s"] * len(readings.columns))
    return f"INSERT INTO readings (run, {', '.join(Reading._fields)}) VALUES ({marks}) ON CONFLICT DO NOTHING"


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.dialect.name == "sqlite" else "BEGIN")
    yield  # after a fault the connection is closed, which rolls back
    connection.exec_driver_sql("COMMIT")


def operator_name(bench: Bench) -> str:
    try:
        return bench.lab.operator or getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def run_row(setup: Setup, bench: Bench, time: datetime, **columns: Any) -> dict[str, Any]:
    return {
        "uid": uuid.uuid4().hex,
        "kind": setup.kind,
        "owner": owner.me(),
        "serial": bench.thermometers[setup.thermometer].serial if setup.thermometer in bench.thermometers else None,
        "digest": setup.digest,
        "started_us": to_microseconds(time),
        "operator": operator_name(bench),
        "version": __version__,
        "setup": setup.model_dump(mode="json", exclude_defaults=True),
        "bench": bench.snapshot(),
        **columns,
    }


def insert_run(book: Logbook, connection: Connection, row: dict[str, Any]) -> RunKey:
    connection.execute(insert_once(book, runs, row))
    return RunKey(connection.execute(select(runs.c.id).where(runs.c.uid == row["uid"])).scalar_one(), row["uid"])


def start_run(
    book: Logbook,
    setup: Setup,
    bench: Bench,
    time: datetime,
    identities: dict[str, str],
    simulated: bool,
    campaign: int | None = None,
    step: str | None = None,
) -> RunKey:
    row = run_row(
        setup,
        bench,
        time,
        state="running",
        identities=identities,
        simulated=simulated,
        imported=False,
        campaign=campaign,
        step=step,
    )
    return book.attempt(lambda connection: insert_run(book, connection, row))


def import_runs(
    book: Logbook,
    bench: Bench,
    time: datetime,
    imports: Iterable[tuple[Setup, Sequence[Reading]]],
    campaign: int | None,
) -> list[int]:
    """All of them or none."""
    rows = []
    for setup, logged in imports:
        row = run_row(
            setup, bench, time, state="running", identities={}, simulated=False, imported=True, campaign=campaign
        )
        if logged:
            row.update(started_us=logged[0].time_us, ended_us=logged[-1].time_us)
        rows.append((row, logged))

    def write(connection: Connection) -> list[int]:
        ids = []
        with transaction(connection):
            for row, logged in rows:
                ids.append(insert_run(book, connection, row).id)
                if logged:
                    connection.exec_driver_sql(insert_reading_sql(book), [(ids[-1], *reading) for reading in logged])
                connection.execute(end_run(ids[-1], "complete", row.get("ended_us")))
        return ids

    return book.attempt(write)


def end_run(run: int, state: str, ended_us: int | None) -> Executable:
    """It does nothing to a run that has ended already."""
    still_open = runs.c.state.in_(("running", "interrupted"))
    return runs.update().where((runs.c.id == run) & still_open).values(state=state, ended_us=ended_us)


def mark_interrupted(book: Logbook, campaign: int | None = None) -> None:
    """Runs whose process has died, and any that is open in a campaign which this process now holds."""
    for run in book.rows(select(runs.c.id, runs.c.owner, runs.c.campaign).where(runs.c.state == "running")):
        if owner.is_dead(run.owner) or (campaign is not None and run.campaign == campaign):
            last = book.rows(
                select(readings.c.time_us).where(readings.c.run == run.id).order_by(readings.c.number.desc()).limit(1)
            )
            book.execute(end_run(run.id, "interrupted", last[0].time_us if last else None))


def event_row(event: Event) -> dict[str, Any]:
    row = event.model_dump(exclude={"time"}) | {"text": storable(event.text)}
    return {"uid": uuid.uuid4().hex, "time_us": to_microseconds(event.time), **row}


def add_event(book: Logbook, event: Event) -> None:
    book.execute(insert_once(book, events, event_row(event)))


def claim_event(book: Logbook, event: Event, uid: str) -> bool:
    """Whether this event is the one that has got the `uid`, which another bench may want at the same moment."""
    row = event_row(event) | {"uid": uid}
    book.execute(insert_once(book, events, row))
    (held,) = book.rows(select(events.c.campaign, events.c.time_us).where(events.c.uid == uid))
    return tuple(held) == (event.campaign, row["time_us"])


def add_step(book: Logbook, campaign: int, entry: StepEntry) -> None:
    book.execute(
        steps.insert().values(
            campaign=campaign, time_us=to_microseconds(entry.time), **entry.model_dump(exclude={"time"})
        )
    )


def start_campaign(
    book: Logbook,
    protocol: str,
    bench: str,
    time: datetime,
    settings: dict[str, Any],
    serials: Mapping[str, str] | None = None,
) -> int:
    """`serials` are the thermometers', by their names."""
    values = {"protocol": protocol, "bench": bench, "started_us": to_microseconds(time), "settings": settings}

    def write(connection: Connection) -> int:
        with transaction(connection):
            number: int = connection.execute(campaigns.insert().values(values).returning(campaigns.c.id)).scalar_one()
            begun = Event(
                time=time,
                kind="begun",
                text=f"With t90 {__version__}",
                campaign=number,
                data={"edition": EDITION, "serials": dict(serials or {})},
            )
            connection.execute(insert_once(book, events, event_row(begun)))
        return number

    return book.attempt(write)


def change_settings(book: Logbook, campaign: int, settings: dict[str, Any]) -> None:
    book.execute(campaigns.update().where(campaigns.c.id == campaign).values(settings=settings))
