"""Getting records out of the logbook."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, func, select, true

from db import owner
from db.logbook import Logbook
from db.tables import campaigns, events, readings, runs, steps
from schemas.errors import Refusal
from schemas.records import (
    Campaign,
    Event,
    Reading,
    Readings,
    Run,
    RunRecord,
    StepEntry,
    as_readings,
    from_microseconds,
)

LAST = 2**31 - 1


class RunSummary(NamedTuple):
    id: int
    kind: str
    state: str
    readings: int
    started: datetime
    campaign: int | None
    step: str | None
    setup: dict[str, Any]
    simulated: bool
    imported: bool
    excluded: bool

    def described(self) -> dict[str, Any]:
        cells = dict.fromkeys(visit.get("cell") for visit in self.setup.get("visits", []))
        names = (self.setup.get("thermometer"), *cells, *map(self.setup.get, ("bath", "lamp", "file")))
        marks = {"SIMULATED": self.simulated, "imported": self.imported, "excluded": self.excluded}
        return {key: value for key, value in self._asdict().items() if key != "setup"} | {
            "subject": ", ".join(filter(None, names)),
            "marks": " ".join(mark for mark, applies in marks.items() if applies),
        }


def _state(row: Row[Any]) -> Any:
    return "interrupted" if row.state == "running" and owner.is_dead(row.owner) else row.state


def list_runs(book: Logbook, newest: int | None = None) -> list[RunSummary]:
    # Readings are numbered from 1 without gaps, so the index gives their count at once.
    count = select(func.max(readings.c.number)).where(readings.c.run == runs.c.id).scalar_subquery()
    columns = [column for column in runs.columns if column.name not in ("bench", "identities")]
    whole = (event for event in find_events(book, "exclusion", "reinstatement") if "first" not in event.data)
    excluded = {run for run, kind in {event.run: event.kind for event in whole}.items() if kind == "exclusion"}
    return [
        RunSummary(
            row.id,
            row.kind,
            _state(row),
            row.n or 0,
            from_microseconds(row.started_us),
            row.campaign,
            row.step,
            row.setup,
            row.simulated,
            row.imported,
            row.id in excluded,
        )
        for row in reversed(book.rows(select(*columns, count.label("n")).order_by(runs.c.id.desc()).limit(newest)))
    ]


def load_readings(book: Logbook, run: int, first: int = 1, last: int = LAST) -> Readings:
    sql = (
        f"SELECT {', '.join(Reading._fields)} FROM readings "
        f"WHERE run = {run:d} AND number BETWEEN {first:d} AND {last:d} ORDER BY number"
    )
    return book.attempt(lambda connection: as_readings(_plain_rows(connection, sql)))


def _plain_rows(connection: Connection, sql: str) -> Iterator[tuple[Any, ...]]:
    """The driver's own tuples: SQLAlchemy's rows would double the time."""
    cursor: Any = connection.connection.cursor()
    rows: Iterator[tuple[Any, ...]] = iter(cursor.execute(sql))
    return rows


def _event(row: Row[Any]) -> Event:
    return Event(
        time=from_microseconds(row.time_us),
        kind=row.kind,
        text=row.text,
        run=row.run,
        campaign=row.campaign,
        data=row.data,
    )


def find_events(book: Logbook, *kinds: str, campaign: int | None = None, newest: int | None = None) -> list[Event]:
    chosen = events.c.kind.in_(kinds) & (true() if campaign is None else events.c.campaign == campaign)
    return [
        _event(row)
        for row in reversed(book.rows(select(events).where(chosen).order_by(events.c.id.desc()).limit(newest)))
    ]


def _records(book: Logbook, chosen: ColumnElement[bool], newest: int | None = None) -> list[RunRecord]:
    rows = book.rows(select(runs).where(chosen).order_by(runs.c.id.desc()).limit(newest))[::-1]
    of_run = defaultdict(list)
    ids = select(runs.c.id).where(chosen & (runs.c.id >= (rows[0].id if rows else 0)))
    for row in book.rows(select(events).where(events.c.run.in_(ids)).order_by(events.c.id)):
        of_run[row.run].append(_event(row))
    plain = ("id", "campaign", "step", "operator", "version", "simulated", "imported", "setup", "bench", "identities")
    return [
        RunRecord(
            Run(
                **{name: getattr(row, name) for name in plain},
                state=_state(row),
                started=from_microseconds(row.started_us),
                ended=None if row.ended_us is None else from_microseconds(row.ended_us),
                events=of_run[row.id],
            ),
            partial(load_readings, book, row.id),
        )
        for row in rows
    ]


def load_run(book: Logbook, run: int) -> RunRecord:
    for record in _records(book, runs.c.id == run) if 0 < run < LAST else ():
        return record
    raise Refusal(f"The logbook has no run {run}. `t90 runs` lists them.")


def campaign_runs(book: Logbook, campaign: int) -> list[RunRecord]:
    return _records(book, runs.c.campaign == campaign)


def runs_of_kind(book: Logbook, kind: str, simulated: bool, newest: int) -> list[RunRecord]:
    return _records(book, (runs.c.kind == kind) & (runs.c.simulated == simulated), newest)


def thermometer_runs(
    book: Logbook, serial: str, simulated: bool | None = None, newest: int | None = None
) -> list[RunRecord]:
    """A thermometer's zero-power runs. Simulated ones are left out as soon as there is a real one."""
    chosen = (runs.c.serial == serial) & (runs.c.kind == "zero-power")
    if simulated is None:
        simulated = not book.rows(select(runs.c.id).where(chosen & ~runs.c.simulated).limit(1))
    return _records(book, chosen & (runs.c.simulated == simulated), newest)


def thermometer_serials(book: Logbook) -> list[str]:
    statement = select(runs.c.serial).where(runs.c.kind == "zero-power").distinct().order_by(runs.c.serial)
    return [row.serial for row in book.rows(statement) if row.serial]


def imported_as(book: Logbook, digest: str) -> list[RunRecord]:
    return _records(book, runs.c.digest == digest)


def newest_run(book: Logbook) -> int:
    return book.rows(select(func.max(runs.c.id)))[0][0] or 0


def last_time(book: Logbook) -> datetime | None:
    """When the newest simulated run last logged something."""
    newest = select(func.max(runs.c.id)).where(runs.c.simulated).scalar_subquery()
    rows = book.rows(
        select(readings.c.time_us).where(readings.c.run == newest).order_by(readings.c.number.desc()).limit(1)
    )
    return from_microseconds(rows[0].time_us) if rows else None


def list_campaigns(book: Logbook) -> list[Campaign]:
    editions = {event.campaign: event.data["edition"] for event in find_events(book, "begun")}
    return [
        Campaign(
            id=row.id,
            protocol=row.protocol,
            bench=row.bench,
            started=from_microseconds(row.started_us),
            settings=row.settings,
            edition=editions.get(row.id, 1),
        )
        for row in book.rows(select(campaigns).order_by(campaigns.c.id))
    ]


def campaign_serials(book: Logbook, campaign: int) -> dict[str, str]:
    """Of the thermometers, by the names that they had in the campaign."""
    serials: dict[str, str] = {}
    for event in find_events(book, "begun", campaign=campaign):
        serials |= event.data.get("serials", {})
    for record in (record for record in campaign_runs(book, campaign) if not record.run.imported):
        serials |= {name: entry.serial for name, entry in record.bench.thermometers.items()}
    return serials


def step_entries(book: Logbook, campaign: int) -> list[StepEntry]:
    return [
        StepEntry(time=from_microseconds(row.time_us), key=row.key, title=row.title, state=row.state, reason=row.reason)
        for row in book.rows(select(steps).where(steps.c.campaign == campaign).order_by(steps.c.id))
    ]
