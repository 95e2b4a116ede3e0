"""Data measured with other software: a table of results, or another logger's file."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import NamedTuple

from db.logbook import Logbook
from db.reading import campaign_runs, imported_as
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.records import OVERLOAD, Reading, Setup, Status, to_microseconds
from schemas.sheets.finding import Chosen
from schemas.sheets.protocols import given_settings, new_settings
from schemas.sheets.settings import Settings
from schemas.tables.table import LOG_LIMITS, Row, read_table
from schemas.tables.times import DateOrder, read_elapsed, read_times
from submit.sheets.imports import Imported
from submit.sheets.protocols import FORMS, form_of


def protocol_of(path: Path) -> str:
    """The protocol whose results have the most of this table's columns."""
    telling = {protocol: form.telling_columns for protocol, form in FORMS.items() if form.telling_columns}
    table = read_table(path, [], sorted({column for columns in telling.values() for column in columns}))
    fitting = [protocol for protocol, columns in telling.items() if all(column in table for column in columns)]
    if not fitting:
        raise table.refusal("its columns are those of no protocol's results. Name the protocol with --protocol.")
    return max(fitting, key=lambda protocol: len(telling[protocol]))


def read_results(path: Path, protocol: Chosen, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    found = form_of(protocol).results_in(path, bench, where, settings)
    digest, whose = found.table.digest, found.table.rows[0].text("lab")
    if whose.lower() not in ("", bench.lab.acronym.lower()):
        message = (
            f"These rows are {whose}'s, and bench.toml names this laboratory {bench.lab.acronym}. "
            "They now count as its own."
        )
        found.findings.append(warning("other-lab", message))
    return found._replace(
        setups=[setup.model_copy(update={"file": path.name, "digest": digest}) for setup in found.setups]
    )


def settings_for_import(protocol: Chosen, bench: Bench) -> Settings:
    """Results can be imported into a bench that could not have measured them."""
    try:
        return new_settings(protocol, bench, {})
    except Refusal:
        return given_settings(protocol, bench, {})


def refuse_twice(book: Logbook, setups: Sequence[Setup], campaign: int | None) -> None:
    """A log is known by its digest, and results by their figures, whatever file they come in."""
    setup, rows = setups[0], [(each.thermometer, each.stage, each.result) for each in setups]
    records = [
        r for r in (campaign_runs(book, campaign) if campaign else imported_as(book, setup.digest or "")) if r.counts
    ]
    same = {
        r.setup.digest
        for r in records
        if r.run.imported and (r.setup.thermometer, r.setup.stage, r.setup.result) in rows
    }
    if earlier := [r.run.id for r in records if r.setup.digest in same or not campaign]:
        runs = f"runs {earlier[0]}-{earlier[-1]}" if len(earlier) > 1 else f"run {earlier[0]}"
        raise Refusal(
            f"{setup.file}, or a part of it, was already imported, as {runs}. Nothing was added. To import it anew, "
            "`t90 exclude` that first."
        )


class LogColumns(NamedTuple):
    time: str | None
    value: str
    date: str | None = None
    order: DateOrder | None = None
    zone: tzinfo = UTC
    # For a time column that counts seconds, or for a file with none: the moment of its start.
    start: datetime | None = None
    interval_s: float | None = None


def _value(row: Row, column: str) -> tuple[float | None, Status]:
    if not (text := row.text(column)) or re.fullmatch(r"(?i)[+-]?nan|err(or)?", text):
        return None, Status.ERROR
    if re.fullmatch(r"(?i)[+-]?(inf(inity)?|∞|o\.?l\.?|ovld|over(load|flow|range)?)", text):
        return None, Status.OVERLOAD
    value = row.reading(column)
    return value, Status.OK if abs(value) < OVERLOAD else Status.OVERLOAD


def read_log(
    path: Path, columns: LogColumns, source: str, quantity: str, current_ma: float | None
) -> tuple[str, list[Reading], list[Finding]]:
    """The digest of this column of this file, its readings, and what was odd among them."""
    table = read_table(
        path, [name for name in (columns.time, columns.value, columns.date) if name], spellings={}, limits=LOG_LIMITS
    )
    readings, findings = [], []
    if not columns.time:
        start = columns.start or datetime.fromtimestamp(path.stat().st_mtime, UTC)
        times = [start + timedelta(seconds=index * (columns.interval_s or 1)) for index in range(len(table.rows))]
        if not (columns.start and columns.interval_s):
            message = (
                f"With no --time, the rows are put {columns.interval_s or 1:g} s apart, "
                f"from {start:%Y-%m-%d %H:%M} UTC."
            )
            findings.append(warning("no-time", f"{message} --start and --interval say otherwise."))
    elif columns.start or re.fullmatch(r"[12]\d{9}([.,]\d*)?", table.rows[0].text(columns.time)):
        times = read_elapsed(table, columns.time, columns.start)
    else:
        times = read_times(table, columns.time, columns.order, columns.zone, columns.date)
    for number, (row, time) in enumerate(zip(table, times, strict=True), 1):
        (value, status), elapsed = _value(row, columns.value), (time - times[0]).total_seconds()
        place = (source, quantity, 0, current_ma)
        readings.append(
            Reading(number, to_microseconds(time), elapsed, *place, value, status.value, str(row.raw(columns.value)))
        )
        if number > 1 and time < times[number - 2] and not findings:
            findings.append(
                warning("time-order", "The time goes backward here. The rows are kept in their order.", row.number)
            )
    for status, words in ((Status.OVERLOAD, "Overloads"), (Status.ERROR, "Blanks and errors")):
        if rows := [row.number for row, reading in zip(table, readings, strict=True) if reading.status == status]:
            message = f"{words}: {len(rows)}. They are kept, flagged '{status}', and never averaged."
            findings.append(warning(status.value, message, rows[0]))
    return f"{table.digest} {table.columns[columns.value]}", readings, findings
